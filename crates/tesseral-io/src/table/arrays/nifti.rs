//! Reads a NIfTI-1 or NIfTI-2 image as a row for each voxel: x, y, z and a column for each volume.
//!
//! The `nifti` crate reads only the first of the two, and the header is a few fixed fields.

use nalgebra::{Matrix3, Matrix3x4, Quaternion, UnitQuaternion, Vector3, Vector4};

use super::Columns;
use super::array::{self, Array, Fastest};
use super::scalar::Scalar;
use crate::table::limits::{self, MAX_COLUMNS, MAX_MAP_ROWS, MAX_VARIABLE_NUMBERS};
use crate::table::{Column, Traits};

const DAMAGED: &str = "this NIfTI file is damaged or cut short";

/// Where a field of the header starts, and the kind and size of its numbers.
type Field = (usize, char, usize);

struct Version {
    size: usize,
    magic: usize,
    dim: Field,
    datatype: Field,
    pixdim: Field,
    vox_offset: Field,
    /// The slope, then the intercept.
    scaling: Field,
    units: Field,
    /// `qform_code`, then `sform_code`.
    codes: Field,
    /// Three parts of a quaternion, then its offset, then the three rows of the affine.
    forms: Field,
}

const ONE: Version = Version {
    size: 348,
    magic: 344,
    dim: (40, 'i', 2),
    datatype: (70, 'i', 2),
    pixdim: (76, 'f', 4),
    vox_offset: (108, 'f', 4),
    scaling: (112, 'f', 4),
    units: (123, 'u', 1),
    codes: (252, 'i', 2),
    forms: (256, 'f', 4),
};

const TWO: Version = Version {
    size: 540,
    magic: 4,
    dim: (16, 'i', 8),
    datatype: (12, 'i', 2),
    pixdim: (104, 'f', 8),
    vox_offset: (168, 'i', 8),
    scaling: (176, 'f', 8),
    units: (500, 'i', 4),
    codes: (344, 'i', 4),
    forms: (352, 'f', 8),
};

struct Header<'a> {
    bytes: &'a [u8],
    version: Version,
    is_big_endian: bool,
}

pub(in crate::table) fn read(bytes: &[u8]) -> Result<Columns, String> {
    let version = if matches!(bytes.get(4..8), Some(b"n+2\0" | b"ni2\0")) { TWO } else { ONE };
    // The header starts with its own size.
    let header = Header { bytes, is_big_endian: bytes.first() == Some(&0), version };
    if bytes.get(header.version.magic + 1) != Some(&b'+') {
        return Err("this NIfTI header has its voxels in a second file; save one .nii".to_owned());
    }
    let [axes, lengths @ ..] = header.get::<8>(header.version.dim)?;
    let length = |axis: usize| if (axis as f64) < axes { lengths[axis] as usize } else { 1 };
    let shape = [0, 1, 2].map(length);
    let voxels = array::size(&shape).unwrap_or(usize::MAX);
    let volumes = array::size(&[3, 4, 5, 6].map(length)).unwrap_or(usize::MAX);
    if !(1.0..=7.0).contains(&axes) || voxels == 0 || volumes == 0 {
        return Err(DAMAGED.to_owned());
    }
    limits::check(voxels, MAX_MAP_ROWS, "voxels")?;
    limits::check(volumes, MAX_COLUMNS, "volumes")?;
    limits::check(voxels * volumes, MAX_VARIABLE_NUMBERS, "numbers")?;

    let mut image = Columns::default();
    let readings = header.volumes(shape, volumes)?;
    let affine = header.affine(&mut image.traits)?;
    let unit = match header.get::<1>(header.version.units)?[0] as u8 & 7 {
        1 => "m",
        2 => "mm",
        3 => "um",
        _ => {
            image.notes.push("the image states no unit of length; mm is taken".to_owned());
            "mm"
        }
    };
    for (name, row) in ["x", "y", "z"].into_iter().zip(affine.row_iter()) {
        let [nx, ny, _] = shape;
        let at = |k: usize| Vector4::new(k % nx, k / nx % ny, k / (nx * ny), 1).cast::<f64>();
        let values = (0..voxels).map(|k| row.tr_dot(&at(k))).collect();
        image.arrays.push(Array::new(values, &shape, Fastest::First).ok_or(DAMAGED)?);
        image.columns.push(Column::new(&format!("{name} [{unit}]")));
    }
    image.columns.extend((1..=volumes).map(|volume| Column::new(&format!("volume_{volume}"))));
    image.arrays.extend(readings);
    image.traits.image = Some(shape);
    Ok(image)
}

impl Header<'_> {
    fn get<const N: usize>(&self, (at, kind, size): Field) -> Result<[f64; N], &'static str> {
        let scalar = Scalar::new(kind, size, self.is_big_endian).ok_or(DAMAGED)?;
        let data = self.bytes.get(at..at + N * size).ok_or(DAMAGED)?;
        scalar.decode(data, size).try_into().map_err(|_| DAMAGED)
    }

    fn volumes(&self, shape: [usize; 3], count: usize) -> Result<Vec<Array>, &'static str> {
        let (kind, size) = match self.get::<1>(self.version.datatype)?[0] as i32 {
            2 => ('u', 1),
            4 => ('i', 2),
            8 => ('i', 4),
            16 => ('f', 4),
            64 => ('f', 8),
            256 => ('i', 1),
            512 => ('u', 2),
            768 => ('u', 4),
            1024 => ('i', 8),
            1280 => ('u', 8),
            _ => return Err("the voxels of this image are no real numbers"),
        };
        let scalar = Scalar::new(kind, size, self.is_big_endian).ok_or(DAMAGED)?;
        let start = self.get::<1>(self.version.vox_offset)?[0] as usize;
        let data = self.bytes.get(start.max(self.version.size + 4)..).ok_or(DAMAGED)?;
        let bytes = shape.iter().product::<usize>() * size;
        let [slope, intercept] = self.get(self.version.scaling)?;
        let intercept = if intercept.is_finite() { intercept } else { 0.0 };
        let volume = |data: &[u8]| {
            let mut values = scalar.decode(data, size);
            for value in values.iter_mut().filter(|_| slope.is_normal()) {
                *value = *value * slope + intercept;
                // The background stays 0 when it is rounded to a step.
                if kind != 'f' && value.abs() <= 0.5 * slope.abs() {
                    *value = 0.0;
                }
            }
            Array::new(values, &shape, Fastest::First).ok_or(DAMAGED)
        };
        data.get(..bytes * count).ok_or(DAMAGED)?.chunks(bytes).map(volume).collect()
    }

    /// From the indices of a voxel, and 1, to its position.
    fn affine(&self, traits: &mut Traits) -> Result<Matrix3x4<f64>, &'static str> {
        let [has_quaternion, has_rows] = self.get(self.version.codes)?.map(|code| code > 0.0);
        let [b, c, d, x, y, z, rows @ ..] = self.get::<18>(self.version.forms)?;
        let [handedness, dx, dy, dz] = self.get(self.version.pixdim)?;
        if has_rows {
            return Ok(Matrix3x4::from_row_slice(&rows));
        }
        let (turn, offset) = if has_quaternion {
            let a = (1.0 - b * b - c * c - d * d).max(0.0).sqrt();
            let turn = UnitQuaternion::new_normalize(Quaternion::new(a, b, c, d));
            let flip = Vector3::new(1.0, 1.0, if handedness < 0.0 { -1.0 } else { 1.0 });
            (turn.to_rotation_matrix() * Matrix3::from_diagonal(&flip), Vector3::new(x, y, z))
        } else {
            traits.doubts.push("the image has no affine; its axes are taken as x, y and z".into());
            (Matrix3::identity(), Vector3::zeros())
        };
        let mut affine =
            (turn * Matrix3::from_diagonal(&[dx, dy, dz].into())).insert_column(3, 0.0);
        affine.set_column(3, &offset);
        Ok(affine)
    }
}
