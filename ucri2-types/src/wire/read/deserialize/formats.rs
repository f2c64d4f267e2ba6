//! Tells deserializers apart by their names, since serde has no way to ask. Tests pin the names.

use std::any::type_name;

/// Whether it is serde's own buffer, as under `flatten` and `untagged`.
pub fn is_buffer<D>() -> bool {
    type_name::<D>().contains("::content::Content")
}

/// Whether it may be asked for any value. Asked for one type, JSON would quote the value in its
/// error, and refuse `1.0` as an integer. Asked for any, a map key would be a string, CSV would
/// make a number of `01067`, and postcard would fail.
pub fn knows_its_types<D>() -> bool {
    let name = type_name::<D>();
    is_buffer::<D>() || (name.contains("serde_json::") && !name.contains("::MapKey"))
}

/// Whether it hands a flattened field the properties of the struct around it.
pub fn is_flattened<D>() -> bool {
    type_name::<D>().contains("::FlatMapDeserializer")
}

/// Whether it reads a URL's query or a form, in which numbers and booleans are text too.
pub fn has_only_text<D>() -> bool {
    type_name::<D>().contains("serde_urlencoded::")
}
