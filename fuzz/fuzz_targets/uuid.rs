//! An id is read exactly when it has the reference server's form.

#![no_main]

use ucri2_types::classification_catalogue::v1_0::Request;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let lower = text.to_ascii_lowercase();
    let bare = lower.strip_prefix("urn:uuid:").unwrap_or(&lower);
    let is_valid = bare.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && bare.chars().all(|c| c == '-' || c.is_ascii_hexdigit());
    let read = serde_json::from_value::<Request>(serde_json::json!({ "requestId": text }));
    assert_eq!(
        read.ok().map(|it| it.request_id.to_string()).as_deref(),
        is_valid.then_some(bare)
    );
});
