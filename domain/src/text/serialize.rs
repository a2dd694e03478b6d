//! Serde support. Values are stored as their text, which holds numbers of any size in any format, and
//! which is minimized again when read, so that no file can break an invariant.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Constraint, ConvexSet, LinearForm, Var};

macro_rules! as_text {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
            }
        }
    )*};
}
as_text!(LinearForm, Constraint);

impl Serialize for Var {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Var {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Var, D::Error> {
        u32::deserialize(deserializer).map(Var)
    }
}

/// A list of constraints. An empty set stores those that contradict each other, and so keeps its reason.
impl Serialize for ConvexSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.contradiction() {
            Some(contradiction) => contradiction.constraints.serialize(serializer),
            None => self.constraints().serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for ConvexSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<ConvexSet, D::Error> {
        Vec::<Constraint>::deserialize(deserializer).map(ConvexSet::new)
    }
}
