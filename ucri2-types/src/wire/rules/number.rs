//! JSON has one kind of number: `1.0` is an integer, and `1` is a float.

use crate::error::{Error, ErrorKind};

#[derive(Clone, Copy)]
pub(crate) enum Number {
    Signed(i64),
    Unsigned(u64),
    Float(f64),
}

impl Number {
    pub fn to_integer(self) -> Result<i64, Error> {
        match self.exact()? {
            Self::Signed(integer) => Ok(integer),
            Self::Unsigned(integer) => integer.try_into().map_err(|_| overflow()),
            Self::Float(_) => Err(Error::new(
                ErrorKind::WrongType,
                "must be an integer, not a fraction",
            )),
        }
    }

    pub fn to_float(self) -> Result<f64, Error> {
        match self {
            Self::Signed(integer) => Ok(integer as f64),
            Self::Unsigned(integer) => Ok(integer as f64),
            Self::Float(float) => finite(float),
        }
    }

    /// Makes a whole number an integer. A larger one than 64 bits hold may have been rounded
    /// already, so it is refused.
    pub fn exact(self) -> Result<Self, Error> {
        match self {
            Self::Float(float) if finite(float)?.fract() == 0.0 => {
                // The shortest digits that give this float are the ones that the sender wrote.
                let digits = float.to_string();
                let signed = digits.parse().map(Self::Signed);
                signed
                    .or_else(|_| digits.parse().map(Self::Unsigned))
                    .map_err(|_| overflow())
            }
            _ => Ok(self),
        }
    }
}

impl From<&serde_json::Number> for Number {
    fn from(number: &serde_json::Number) -> Self {
        let signed = number.as_i64().map(Self::Signed);
        signed
            .or_else(|| number.as_u64().map(Self::Unsigned))
            .unwrap_or_else(|| Self::Float(number.as_f64().unwrap_or(f64::INFINITY)))
    }
}

pub fn finite(float: f64) -> Result<f64, Error> {
    match float {
        _ if float.is_finite() => Ok(float),
        _ if float.is_nan() => Err(Error::invalid("must be a number, not NaN")),
        _ => Err(overflow()),
    }
}

pub fn overflow() -> Error {
    Error::new(
        ErrorKind::IntegerOverflow,
        "is a whole number that does not fit in a signed 64-bit integer",
    )
}
