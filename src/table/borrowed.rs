//! Text that stays in Arrow's buffers, so that a data frame's column is not copied.

use arrow_array::cast::AsArray;
use arrow_array::{Array, LargeStringArray, StringArray, StringViewArray};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

enum Layout {
    Short(StringArray),
    Long(LargeStringArray),
    Views(StringViewArray),
}

pub(super) struct Borrowed {
    values: Layout,
    /// For a dictionary, each row's place among the values.
    keys: Option<Vec<usize>>,
    nulls: Option<NullBuffer>,
    len: usize,
    bytes: usize,
}

impl Borrowed {
    /// `None` unless the array holds text, or is a dictionary of some.
    pub fn new(array: &dyn Array) -> Option<Self> {
        let dictionary = array.as_any_dictionary_opt();
        let values = dictionary.map_or(array, |dictionary| dictionary.values().as_ref());
        let layout = match values.data_type() {
            _ if values.is_empty() => return None,
            DataType::Utf8 => Layout::Short(values.as_string().clone()),
            DataType::LargeUtf8 => Layout::Long(values.as_string().clone()),
            DataType::Utf8View => Layout::Views(values.as_string_view().clone()),
            _ => return None,
        };
        let mut borrowed = Borrowed {
            values: layout,
            keys: dictionary.map(|dictionary| dictionary.normalized_keys()),
            nulls: array.logical_nulls(),
            len: array.len(),
            bytes: 0,
        };
        let texts = (0..array.len()).filter_map(|at| borrowed.get(at));
        borrowed.bytes = texts.map(str::len).sum();
        Some(borrowed)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn get(&self, at: usize) -> Option<&str> {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(at)) {
            return None;
        }
        let place = self.keys.as_ref().map_or(at, |keys| keys[at]);
        Some(match &self.values {
            Layout::Short(values) => values.value(place),
            Layout::Long(values) => values.value(place),
            Layout::Views(values) => values.value(place),
        })
    }
}
