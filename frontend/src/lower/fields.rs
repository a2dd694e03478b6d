//! Describes how an object's type divides it, as a hint for the analysis.

use super::Lowerer;
use super::values::range;
use crate::ir::{Content, Field};
use crate::typed::{Length, Type};

/// An object is described by at most this many fields.
const MOST_FIELDS: usize = 64;

impl Lowerer<'_> {
    pub(super) fn fields(&self, ty: &Type) -> Vec<Field> {
        let size = self.module.machine.size_of(ty).unwrap_or(0);
        let run = |content, size, count| vec![Field { offset: 0, size, stride: size, count, content }];
        if let Some((element, length)) = ty.array() {
            let count = if let Length::Fixed(count) = length { count } else { u64::MAX };
            let stride = self.module.machine.size_of(element).unwrap_or(u64::MAX);
            let repeat = |field: Field| match field.count {
                inner if field.stride.saturating_mul(inner) == stride => {
                    Some(Field { count: inner.saturating_mul(count), ..field })
                }
                1 if stride < u64::MAX => Some(Field { stride, count, ..field }),
                _ => None,
            };
            return self.fields(element).into_iter().filter_map(repeat).collect();
        }
        match ty.record() {
            _ if size == 0 => Vec::new(),
            Some(record) if record.is_union => run(Content::Other, 1, size),
            Some(_) => {
                let members = ty.fields().iter().filter(|member| member.shift.is_none());
                let placed = members.flat_map(|member| {
                    let inner = self.fields(&member.ty).into_iter();
                    inner.map(|field| Field { offset: field.offset + member.offset, ..field })
                });
                placed.take(MOST_FIELDS).collect()
            }
            None if ty.pointee().is_some() => run(Content::Pointer, size, 1),
            None if ty.integer().is_some() => run(Content::Number(range(ty)), size, 1),
            None => run(Content::Other, size, 1),
        }
    }
}
