//! The HTML report.

use super::*;

const NAME: &str = "<b>\"&\x1b.c";
const PROGRAM: &str = "// </script><img src=x onerror='ran=1'><!--
int get(void);
int main(void) {
  int i = 0, j = 0, k = 0;
  while (i < 6) {
    i++, k += 2;
    if (get()) j++;
  }
  return sizeof \"</script><script>ran=1</script>\" / j;
}
";

fn page() -> String {
    Project::new("").with(NAME, PROGRAM).run(&[NAME, "--format=html"]).stdout
}

#[test]
fn the_page_holds_the_source_as_text() {
    let page = page();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains(['\x1b']) && !page.contains("<img") && !page.contains("<!--"));
    for wanted in [
        "<h1>&lt;b&gt;&quot;&amp;␛.c</h1>",
        "<mark class=\"violated\"",
        "<span>i &lt;= 6</span>",
        "get() = 0",
    ] {
        assert!(page.contains(wanted), "{wanted}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_works_in_a_browser() {
    let errors = "<script>onerror = (message) => { window.ran = message; }</script><title>";
    let driven =
        format!("{}<script>{}</script>", page().replacen("<title>", errors, 1), include_str!("page.js"));
    let project = Project::new("").with("page.html", driven);
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--user-data-dir=profile",
        "--dump-dom",
    ]);
    let shown = run(chromium.arg(project.path("page.html")).current_dir(&project.0));
    let title = shown.stdout.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    assert_eq!(title.map(|(title, _)| title), Some("all passed"));
}
