//! A typed value seen as JSON, without copying it.

use serde_json::Value;
use uuid::Uuid;

use super::Unknown;
use super::shape::Shape;
use crate::calendar::{Date, Timestamp};

#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    /// An optional property that is not set.
    Absent,
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// A number that no schema describes.
    Untyped(&'a serde_json::Number),
    Text(&'a str),
    Uuid(&'a Uuid),
    Date(&'a Date),
    Timestamp(&'a Timestamp),
    List(&'a dyn List),
    Object(&'a dyn Object),
}

pub(crate) trait View {
    fn node(&self) -> Node<'_>;
}

pub(crate) trait List {
    fn len(&self) -> usize;
    fn item(&self, index: usize) -> Node<'_>;
}

pub(crate) trait Object {
    fn shape(&self) -> &'static Shape;

    /// Calls `visit` once, with the fields in the shape's order.
    fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[Node<'a>]));

    fn unknown(&self) -> Option<&Unknown> {
        None
    }
}

impl<'a> Node<'a> {
    /// A known property, by its name on the wire.
    pub fn get(self, name: &str) -> Self {
        let Self::Object(object) = self else {
            return Self::Absent;
        };
        let mut found = Self::Absent;
        if let Some(index) = object.shape().find(name) {
            object.with_members(&mut |members| found = members[index]);
        }
        found
    }

    pub fn items(self) -> Vec<Self> {
        match self {
            Self::List(list) => (0..list.len()).map(|index| list.item(index)).collect(),
            _ => Vec::new(),
        }
    }

    /// The text of a string or an id.
    pub fn text(self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.to_owned()),
            Self::Uuid(uuid) => Some(uuid.to_string()),
            _ => None,
        }
    }

    /// A text that is the same for two nodes exactly when they are written as the same data.
    pub fn canonical(self) -> String {
        let mut value = serde_json::to_value(self).unwrap_or_default();
        value.sort_all_objects();
        value.to_string()
    }
}

macro_rules! views {
    ($($type:ty => |$value:ident| $node:expr;)*) => {$(
        impl View for $type {
            #[inline]
            fn node(&self) -> Node<'_> {
                let $value = self;
                $node
            }
        }
    )*};
}

views! {
    bool => |value| Node::Bool(*value);
    i64 => |value| Node::Integer(*value);
    f64 => |value| Node::Float(*value);
    String => |value| Node::Text(value);
    Uuid => |value| Node::Uuid(value);
    Date => |value| Node::Date(value);
    Timestamp => |value| Node::Timestamp(value);
    Value => |value| match value {
        Value::Null => Node::Null,
        Value::Bool(value) => Node::Bool(*value),
        Value::Number(number) => Node::Untyped(number),
        Value::String(text) => Node::Text(text),
        Value::Array(items) => Node::List(items),
        Value::Object(members) => Node::Object(members),
    };
}

impl<T: View> View for Option<T> {
    #[inline]
    fn node(&self) -> Node<'_> {
        match self {
            Some(value) => value.node(),
            None => Node::Absent,
        }
    }
}

impl<T: View> View for Vec<T> {
    #[inline]
    fn node(&self) -> Node<'_> {
        Node::List(self)
    }
}

impl<T: View> List for Vec<T> {
    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn item(&self, index: usize) -> Node<'_> {
        self[index].node()
    }
}

impl Object for Unknown {
    fn shape(&self) -> &'static Shape {
        &Shape::ANY
    }

    fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[Node<'a>])) {
        visit(&[]);
    }

    fn unknown(&self) -> Option<&Unknown> {
        Some(self)
    }
}
