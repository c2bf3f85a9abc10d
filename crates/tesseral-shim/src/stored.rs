//! Serde forms of the types whose fields are not what a reader wants.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::{Bearing, Region};

/// Its kind, and the centre and sides of the box round it.
impl Serialize for Region {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut region = serializer.serialize_struct("Region", 4)?;
        region.serialize_field("kind", self.kind())?;
        region.serialize_field("center", &self.center())?;
        region.serialize_field("sides", &self.sides())?;
        region.serialize_field("description", &self.to_string())?;
        region.end()
    }
}

/// What the methods of the same names give.
impl Serialize for Bearing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bearing = serializer.serialize_struct("Bearing", 4)?;
        for (name, way) in [("b0", self.b0()), ("field", self.field()), ("probe", self.probe())] {
            bearing.serialize_field(name, &way)?;
        }
        bearing.serialize_field("is_contradicted", &self.is_contradicted())?;
        bearing.end()
    }
}
