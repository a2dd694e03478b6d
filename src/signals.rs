//! Keeps Ctrl-C from ending the process while a temporary file exists.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::{consts, flag, low_level};

/// Whether a signal ends the process at once, and the last one that did not.
static STATE: LazyLock<(Arc<AtomicBool>, Arc<AtomicUsize>)> = LazyLock::new(|| {
    let (is_prompt, pending) = (Arc::new(AtomicBool::new(true)), Arc::new(AtomicUsize::new(0)));
    // Where a handler cannot be set, the signal keeps its usual effect.
    for signal in [consts::SIGINT, consts::SIGTERM] {
        let _ = flag::register_conditional_default(signal, Arc::clone(&is_prompt))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&pending), signal as usize));
    }
    // A write past a limit on the size of files then fails like one to a full disk.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
    (is_prompt, pending)
});

/// Runs `work` to its end, and only then obeys a request to stop that came meanwhile.
pub fn deferred<T>(work: impl FnOnce() -> T) -> T {
    let (is_prompt, pending) = &*STATE;
    is_prompt.store(false, SeqCst);
    let result = work();
    is_prompt.store(true, SeqCst);
    if let signal @ 1.. = pending.load(SeqCst) {
        let _ = low_level::emulate_default_handler(signal as i32);
    }
    result
}

/// The test runs itself again, as the process that is interrupted.
#[test]
#[cfg(unix)]
fn an_interrupt_waits_for_the_work_and_then_ends_the_process() {
    use std::os::unix::process::ExitStatusExt;

    if std::env::var_os("INTERRUPTED").is_some() {
        deferred(|| low_level::raise(consts::SIGINT).map(|()| println!("the work ends"))).unwrap();
        return println!("the process goes on");
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let output = again.args(["an_interrupt_waits", "--nocapture"]).env("INTERRUPTED", "1").output().unwrap();
    assert_eq!(output.status.signal(), Some(consts::SIGINT));
    assert!(String::from_utf8_lossy(&output.stdout).ends_with("the work ends\n"), "{output:?}");
}
