//! Attributes and alignment specifiers, all rewritten to `__attribute__((name(arguments)))`.

use super::{Kind, Mender, Step};

/// Whether an attribute only steers diagnostics, optimization or the layout of code.
fn is_inert(name: &str) -> bool {
    matches!(
        name,
        "access"
            | "alloc_align"
            | "alloc_size"
            | "always_inline"
            | "artificial"
            | "availability"
            | "cdecl"
            | "cold"
            | "deprecated"
            | "error"
            | "fallthrough"
            | "flatten"
            | "format"
            | "format_arg"
            | "hot"
            | "leaf"
            | "malloc"
            | "may_alias"
            | "maybe_unused"
            | "no_instrument_function"
            | "noclone"
            | "nodiscard"
            | "noinline"
            | "nonstring"
            | "nothrow"
            | "sentinel"
            | "unavailable"
            | "unused"
            | "used"
            | "visibility"
            | "warn_unused_result"
            | "warning"
    )
}

impl Mender<'_, '_> {
    pub(super) fn is_attribute(&self, offset: usize) -> bool {
        let token = self.ahead(offset);
        token.kind == Kind::Attribute || (token.text == "[" && self.ahead(offset + 1).text == "[")
    }

    /// The first offset from `offset` on that is not part of an attribute, nor `__extension__`.
    pub(super) fn after_attributes(&self, mut offset: usize) -> usize {
        loop {
            offset = match self.ahead(offset) {
                token if token.text == "__extension__" => offset + 1,
                token if token.kind == Kind::Attribute => self.after_brackets(offset + 1),
                _ if self.is_attribute(offset) => self.after_brackets(offset),
                _ => return offset,
            }
        }
    }

    /// Any number of attribute specifiers.
    pub(super) fn attributes(&mut self) -> Step {
        while self.is_attribute(0) {
            let (open, close) = if self.text() == "[" { ("[", "]") } else { ("(", ")") };
            if open == "(" {
                self.skip();
            }
            self.discard(open)?;
            self.discard(open)?;
            while self.text() != close {
                if self.text() == "," { self.skip() } else { self.attribute(open == "[")? }
            }
            self.discard(close)?;
            self.discard(close)?;
        }
        Ok(())
    }

    fn attribute(&mut self, is_standard: bool) -> Step {
        let has_vendor = self.ahead(1).text == ":" && self.ahead(2).text == ":";
        let is_gnu = !is_standard || (has_vendor && matches!(self.text(), "gnu" | "__gnu__"));
        if has_vendor {
            self.at += 3;
        }
        if !self.ahead(0).is_word() {
            return Err(self.expected("the name of an attribute"));
        }
        let name = self.text();
        let name = name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name);
        let has_arguments = self.ahead(1).text == "(";
        if is_inert(name) || !is_gnu {
            self.at += if has_arguments { self.after_brackets(1) } else { 1 };
            return Ok(());
        }
        self.insert("__attribute__((");
        self.insert(name);
        self.skip();
        if has_arguments {
            self.enclosed("(", ")", Self::attribute_arguments)?;
        }
        self.append("))");
        Ok(())
    }

    fn attribute_arguments(&mut self) -> Step {
        while self.text() != ")" {
            self.inside_type(Self::assignment)?;
            if !self.accept(",") {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn alignas(&mut self) -> Step {
        self.insert("__attribute__((aligned(");
        self.skip();
        if self.starts_type(1) {
            self.insert("_Alignof");
            self.enclosed("(", ")", Self::type_name)?;
        } else {
            self.enclosed("(", ")", Self::attribute_arguments)?;
        }
        self.append(")))");
        Ok(())
    }
}
