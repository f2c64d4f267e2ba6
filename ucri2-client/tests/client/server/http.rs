//! Just enough HTTP/1.1.

use std::io::{BufRead, BufReader, Read, Write};

pub trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

#[derive(Clone)]
pub struct Request {
    /// The path is counted from the API's base.
    pub path: String,
    pub authorization: String,
    pub body: String,
}

impl Request {
    pub fn read(stream: &mut BufReader<Box<dyn Stream>>) -> Option<Self> {
        let lines = stream.by_ref().lines().map_while(Result::ok);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        let header = |name| {
            head.iter()
                .find_map(|line| line.strip_prefix(name))
                .unwrap_or_default()
        };
        let mut body = vec![0; header("content-length: ").parse().unwrap_or(0)];
        stream.read_exact(&mut body).ok()?;
        Some(Self {
            path: head
                .first()?
                .split(' ')
                .nth(1)?
                .trim_start_matches("/ucrm/client/v0")
                .to_owned(),
            authorization: header("authorization: ").to_owned(),
            body: String::from_utf8(body).ok()?,
        })
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

pub fn response(status: u16, header: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let head = format!("HTTP/1.1 {status} X\r\n{header}\r\ncontent-length: {length}\r\n\r\n");
    [head.as_bytes(), body].concat()
}
