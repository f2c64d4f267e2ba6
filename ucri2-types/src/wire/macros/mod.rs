//! The impls that every generated type of one kind has, so that each is written once.

mod object;
mod scalar;

pub(crate) use object::{field_sink, object};
pub(crate) use scalar::{
    choice, float_eq, number_newtype, scalar_serde, text_eq, text_impls, text_newtype,
};

/// With the `schemars` feature, gives a type the schema at `pointer` in a bundle. The lines after
/// the first name the types of the definitions that it refers to.
macro_rules! json_schema {
    (
        $name:ident as $title:literal, $bundle:literal, $pointer:literal;
        $($definition:literal is $module:ident::$part:ident;)*
    ) => {
        #[cfg(feature = "schemars")]
        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                $title.into()
            }

            fn schema_id() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                let parts: &[$crate::wire::Part] = &[$((
                    $definition,
                    schemars::SchemaGenerator::subschema_for::<$crate::generated::shared::$module::$part>,
                )),*];
                $crate::wire::cut_out(include_str!($bundle), $pointer, parts, generator)
            }
        }
    };
}
pub(crate) use json_schema;
