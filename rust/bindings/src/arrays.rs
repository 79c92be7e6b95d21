//! NumPy arrays as the core's data.

use numpy::{Element, PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use submax_core::data::{Buffer, Matrix, Sparse};

/// The memory of an array, kept alive by a reference to it.
struct Memory<T> {
    _array: Py<PyAny>,
    first: *const T,
    length: usize,
}

// SAFETY: the pointer is only read through, and `T` is a plain number.
unsafe impl<T: Sync> Send for Memory<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Memory<T> {}

impl<T> AsRef<[T]> for Memory<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: a set function outlives the call that made it, so rust-numpy's scoped borrows cannot serve.
        // `borrow` checked that the pointer is aligned and that `length` elements span the array. The reference keeps
        // the memory alive, and makes NumPy refuse to resize it. It cannot stop an owner who overrides that refusal
        // (`resize(refcheck=False)`) or closes a memory map: as with any view of the array, the pointer then dangles.
        // Users are told not to change a borrowed array. If they only write to it, results are wrong, but no index is
        // ever taken from these values.
        unsafe { std::slice::from_raw_parts(self.first, self.length) }
    }
}

struct Axis {
    length: usize,
    /// In elements.
    stride: usize,
}

/// Borrows an array of one or two dimensions (one is a single column), or returns `None` if its dtype is not `T`.
pub fn borrow<T: Element + Sync + 'static>(array: &Bound<PyAny>) -> PyResult<Option<Matrix<T>>> {
    let Ok(array) = array.cast::<PyArrayDyn<T>>() else {
        return Ok(None);
    };
    let unusable = || PyValueError::new_err("the array must be aligned, not empty, and have no negative strides");
    let axis = |axis: usize| match array.shape().get(axis) {
        None | Some(1) => Ok(Axis { length: 1, stride: 1 }),
        Some(&length) => match usize::try_from(array.strides()[axis]) {
            Ok(bytes) if length > 0 && bytes % size_of::<T>() == 0 => Ok(Axis {
                length,
                stride: bytes / size_of::<T>(),
            }),
            _ => Err(unusable()),
        },
    };
    let Axis {
        length: rows,
        stride: row_stride,
    } = axis(0)?;
    let Axis {
        length: columns,
        stride: column_stride,
    } = axis(1)?;
    let first = array.data().cast_const();
    if array.ndim() > 2 || !first.is_aligned() {
        return Err(unusable());
    }
    let length = (rows - 1) * row_stride + (columns - 1) * column_stride + 1;
    let data = Buffer::new(Memory {
        _array: array.clone().into_any().unbind(),
        first,
        length,
    });
    Ok(Some(Matrix {
        data,
        rows,
        columns,
        row_stride,
        column_stride,
    }))
}

/// Evaluates `$body` with `$matrix` bound to the array, as whichever of the types it has.
macro_rules! with_array {
    ($array:expr, [$($type:ty),*], $matrix:ident => $body:expr) => {
        $(if let Some($matrix) = $crate::arrays::borrow::<$type>($array)? { $body } else)* {
            return Err($crate::arrays::unsupported());
        }
    };
}
pub(crate) use with_array;

/// The same for a float32 or float64 array, or the columns of a sparse matrix.
macro_rules! with_source {
    ($input:expr, $source:ident => $body:expr) => {
        if let Some($source) = $crate::arrays::sparse($input)? {
            $body
        } else {
            $crate::arrays::with_array!($input, [f32, f64], $source => $body)
        }
    };
}
pub(crate) use with_source;

pub fn unsupported() -> PyErr {
    PyTypeError::new_err("the array has an unsupported dtype")
}

/// A copy of a one-dimensional array.
pub struct Owned<T>(pub Vec<T>);

impl<'a, 'py, T: Element + Copy> FromPyObject<'a, 'py> for Owned<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(object.cast::<PyArray1<T>>()?.try_readonly()?.as_array().to_vec()))
    }
}

/// Copies `(rows, starts, indices, values)`, or returns `None` for anything but a tuple.
pub fn sparse(input: &Bound<PyAny>) -> PyResult<Option<Sparse>> {
    if !input.is_instance_of::<pyo3::types::PyTuple>() {
        return Ok(None);
    }
    let (rows, Owned(starts), Owned(indices), Owned(values)) = input.extract()?;
    Ok(Some(Sparse {
        rows,
        starts,
        indices,
        values,
    }))
}
