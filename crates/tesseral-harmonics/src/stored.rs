//! Serde forms. Whatever is read passes through the checked constructors.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Convention, Expansion, FieldExpansion, OuterExpansion, Term};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    center: [f64; 3],
    radius: f64,
    /// None stands for no bound, since JSON has no infinity.
    validity: Option<f64>,
    schmidt: Vec<f64>,
}

/// The two kinds have one form, and constructors of the same names.
macro_rules! store {
    ($kind:ty) => {
        impl Serialize for $kind {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Stored {
                    center: self.center().into(),
                    radius: self.radius(),
                    validity: Some(self.validity()).filter(|radius| radius.is_finite()),
                    schmidt: self.schmidt().to_vec(),
                }
                .serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $kind {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let Stored { center, radius, validity, schmidt } =
                    Stored::deserialize(deserializer)?;
                Self::new(center.into(), radius, schmidt, Convention::SCHMIDT)
                    .and_then(|read| validity.into_iter().try_fold(read, Self::with_validity))
                    .map_err(D::Error::custom)
            }
        }
    };
}

store!(Expansion);
store!(OuterExpansion);

/// Its own key keeps a stored component from being read as a potential.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredField<P> {
    potential: P,
}

impl Serialize for FieldExpansion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredField { potential: self.potential() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FieldExpansion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredField::deserialize(deserializer).map(|read| Self::from_potential(read.potential))
    }
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}
