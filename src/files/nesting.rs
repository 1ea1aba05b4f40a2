//! The types within Arrow's lists, records and maps.

use arrow_schema::{DataType, FieldRef};

pub(super) fn children(kind: &DataType) -> &[FieldRef] {
    match kind {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => std::slice::from_ref(item),
        DataType::Struct(members) => members,
        _ => &[],
    }
}

/// `kind`, in which `change` has given each child its new type, from its place and its old one.
pub(super) fn with_children(
    kind: &DataType,
    change: impl Fn(usize, &DataType) -> DataType,
) -> DataType {
    let changed = |at: usize, child: &FieldRef| -> FieldRef {
        child
            .as_ref()
            .clone()
            .with_data_type(change(at, child.data_type()))
            .into()
    };
    match kind {
        DataType::List(item) => DataType::List(changed(0, item)),
        DataType::LargeList(item) => DataType::LargeList(changed(0, item)),
        DataType::ListView(item) => DataType::ListView(changed(0, item)),
        DataType::LargeListView(item) => DataType::LargeListView(changed(0, item)),
        DataType::FixedSizeList(item, len) => DataType::FixedSizeList(changed(0, item), *len),
        DataType::Map(entries, is_sorted) => DataType::Map(changed(0, entries), *is_sorted),
        DataType::Struct(members) => DataType::Struct(
            members
                .iter()
                .enumerate()
                .map(|(at, member)| changed(at, member))
                .collect(),
        ),
        other => other.clone(),
    }
}
