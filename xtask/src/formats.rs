//! The formats that are regular languages, as ajv-formats reads them, in ECMA-262.

/// The dot-atom of RFC 5322, at a domain of two labels or more.
pub fn email() -> String {
    let atom = r"[\w!#$%&'*+/=?^`{|}~\-]+";
    let label = "[A-Za-z0-9]+(-+[A-Za-z0-9]+)*";
    format!(r"^{atom}(\.{atom})*@{label}(\.{label})+$")
}

/// RFC 3339, appendix A, except that any unit may be skipped.
pub fn duration() -> String {
    let some_of =
        |[a, b, c]: [char; 3]| format!(r"(\d+{a}(\d+{b})?(\d+{c})?|\d+{b}(\d+{c})?|\d+{c})");
    let date = some_of(['Y', 'M', 'D']);
    let time = some_of(['H', 'M', 'S']);
    format!(r"^P({date}(T{time})?|T{time}|\d+W)$")
}

/// RFC 3986, except that something must follow the scheme, and that one slash may lead a host.
pub fn uri() -> String {
    let plain_or = |more: &str| format!(r"([\w.~!$&'()*+,;={more}\-]|%[0-9A-Fa-f]{{2}})");
    let user = plain_or(":");
    let name = plain_or("");
    let path_char = plain_or(":@");
    let query_char = plain_or(":@/?");
    let future = r"[Vv][0-9A-Fa-f]+\.[\w.~!$&'()*+,;=:\-]+";
    let host = format!(r"(\[({}|{future})\]|{name}*)", ipv6());
    let segments = format!("(/{path_char}*)*");
    let with_host = format!(r"//?({user}*@)?{host}(:\d*)?{segments}");
    let hierarchy = format!("({with_host}|/?{path_char}+{segments})");
    format!(r"^[A-Za-z][A-Za-z0-9+.\-]*:{hierarchy}(\?{query_char}*)?(#{query_char}*)?$")
}

fn ipv6() -> String {
    let group = "[0-9A-Fa-f]{1,4}";
    let octet = r"(\d\d?|[01]\d\d|2[0-4]\d|25[0-5])";
    let last_two = format!(r"({group}:{group}|{octet}(\.{octet}){{3}})");
    let tail = |groups: usize| match groups {
        0 => String::new(),
        1 => group.to_owned(),
        _ => format!("({group}:){{{}}}{last_two}", groups - 2),
    };
    // `::` stands for at least one of the eight groups.
    let shortened = (0..8).map(|after| match 7 - after {
        0 => format!("::{}", tail(after)),
        before => format!("(({group}:){{0,{}}}{group})?::{}", before - 1, tail(after)),
    });
    Vec::from_iter(shortened.chain([tail(8)])).join("|")
}
