//! The impls that every generated type of one kind has, so that each is written once.

mod object;
mod scalar;

pub(crate) use object::{field_sink, object};
pub(crate) use scalar::{choice, float_eq, number_newtype, scalar_serde, text_impls, text_newtype};

/// With the `schemars` feature, gives a type the schema at `pointer` in a bundle.
macro_rules! json_schema {
    ($name:ident, $bundle:literal, $pointer:literal) => {
        #[cfg(feature = "schemars")]
        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn schema_id() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                $crate::wire::inlined(include_str!($bundle), $pointer)
            }
        }
    };
}
pub(crate) use json_schema;
