//! The GNU attributes that change what a program means. The others only guide the compiler.

use lang_c::ast::{Attribute, Extension};
use lang_c::span::Node;

use super::{Checker, Result, literals};
use crate::typed::{At, Kind, Type};

/// The alignment that a bare `aligned` asks for.
const LARGEST_ALIGNMENT: u64 = 16;
/// The start-up code calls the functions whose addresses are in these sections.
const UNCALLED_SECTIONS: [&str; 5] = [".init_array", ".preinit_array", ".fini_array", ".ctors", ".dtors"];

#[derive(Clone, Default)]
pub struct Attributes {
    pub packed: bool,
    pub aligned: Option<u64>,
    /// The argument of the `#pragma pack` in force.
    pub pack: Option<u64>,
    pub weak: bool,
    pub never_returns: bool,
    pub runs_uncalled: bool,
    /// The name that the linker knows the symbol by.
    pub link_name: Option<String>,
    /// The name of what this is an alias of.
    pub alias: Option<String>,
    /// An attribute that cannot be modelled.
    pub refused: Option<String>,
    mode: Option<String>,
    vector_size: Option<u64>,
}

impl Checker<'_> {
    pub(super) fn read_attributes(&mut self, list: &[Node<Extension>], into: &mut Attributes) -> Result<()> {
        for extension in list {
            let at = self.at(extension.span);
            match &extension.node {
                Extension::Attribute(attribute) => self.read_attribute(attribute, at, into)?,
                // The C library's headers rename functions to variants that the models need not tell apart.
                Extension::AsmLabel(label) if !self.module.is_system(at) => {
                    let units = literals::string(&label.node).or_else(|why| self.fail(at, why))?.units;
                    into.link_name = Some(units.into_iter().filter_map(char::from_u32).collect());
                }
                Extension::AsmLabel(_) | Extension::AvailabilityAttribute(_) => {}
            }
        }
        Ok(())
    }

    fn read_attribute(&mut self, attribute: &Attribute, at: At, into: &mut Attributes) -> Result<()> {
        let name = attribute.name.node.trim_matches('_');
        match (name, &attribute.arguments[..]) {
            ("packed", _) => into.packed = true,
            ("aligned", []) => into.aligned = into.aligned.max(Some(LARGEST_ALIGNMENT)),
            ("aligned", [value]) => {
                let value = self.integer_constant(value)?;
                into.aligned = into.aligned.max(self.alignment(value, at)?);
            }
            (crate::syntax::PRAGMA_PACK, [value]) => {
                into.pack = u64::try_from(self.integer_constant(value)?).ok()
            }
            ("vector_size", [value]) => into.vector_size = u64::try_from(self.integer_constant(value)?).ok(),
            ("mode", [Node { node: lang_c::ast::Expression::Identifier(mode), .. }]) => {
                into.mode = Some(mode.node.name.trim_matches('_').to_owned());
            }
            ("weak", _) => into.weak = true,
            ("noreturn", _) => into.never_returns = true,
            ("constructor" | "destructor", _) => into.runs_uncalled = true,
            ("alias" | "section", [Node { node: lang_c::ast::Expression::StringLiteral(text), .. }]) => {
                let units = literals::string(&text.node).or_else(|why| self.fail(at, why))?.units;
                let text: String = units.into_iter().filter_map(char::from_u32).collect();
                if name == "alias" {
                    into.alias = Some(text);
                } else if UNCALLED_SECTIONS.iter().any(|section| text.starts_with(section)) {
                    return self.unsupported(at, &format!("a constructor or destructor in `{text}`"));
                }
            }
            ("alias" | "weakref" | "ifunc" | "cleanup" | "naked" | "returns_twice" | "noinit", _) => {
                into.refused = Some(format!("the attribute `{name}`"));
            }
            ("scalar_storage_order" | "ms_struct", _) => {
                return self.unsupported(at, &format!("the attribute `{name}`"));
            }
            _ => {}
        }
        Ok(())
    }

    /// A requested alignment; 0 requests none.
    pub(super) fn alignment(&self, value: i128, at: At) -> Result<Option<u64>> {
        match u32::try_from(value) {
            Ok(0) => Ok(None),
            Ok(value) if value.is_power_of_two() => Ok(Some(value.into())),
            _ => self.fail(at, format!("the alignment {value} is not a power of two")),
        }
    }

    /// Applies the attributes that turn one type into another.
    pub(super) fn retyped(&self, ty: Type, attributes: &Attributes, at: At) -> Result<Type> {
        let opaque = |name, size| Kind::Opaque { name, size: Some(size), align: size.max(1) }.into();
        let changed = match (attributes.vector_size, attributes.mode.as_deref(), ty.integer()) {
            (None, None, _) => return Ok(ty),
            (Some(size), ..) if ty.is_arithmetic() => Some(opaque("a vector", size)),
            (None, Some("TI"), Some(_)) => Some(opaque("__int128", 16)),
            (None, Some(mode), Some(integer)) => {
                let word = self.machine.word;
                [("QI", 1), ("byte", 1), ("HI", 2), ("SI", 4), ("DI", 8), ("word", word), ("pointer", word)]
                    .into_iter()
                    .find(|&(name, _)| name == mode)
                    .and_then(|(_, size)| self.machine.integer_of_size(size, integer.range.signed))
            }
            (None, Some(_), None) if !ty.is_scalar() || ty.float().is_some() => {
                Some(Kind::Opaque { name: "a floating machine mode", size: None, align: 1 }.into())
            }
            _ => None,
        };
        match changed {
            Some(changed) => Ok(changed.qualified(ty.is_const, ty.is_volatile)),
            None => self.unsupported(at, "this use of the attribute `mode` or `vector_size`"),
        }
    }
}
