//! Any body is refused or split. Any JSON value, put among good items, leaves those as they were.

#![no_main]

use serde_json::value::RawValue;
use ucri2_types::transport::Batch;
use ucri2_types::transport::v2_0::ReceiverResponseItem;

const GOOD: &str = r#"{"messageId":"7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10","sentDate":"2026-05-04T12:00:00Z","timeout":60,"source":"1","destination":"2","sequenceId":1,"payload":{"appId":"a","appVersion":"1","schemaId":"s","contentType":"application/json","data":""}}"#;

fn odd_one_of_three(odd: &str) -> ucri2_types::transport::ReceivedItem {
    let body = format!(r#"{{"messages":[{GOOD},{odd},{GOOD}],"maxMessages":3}}"#);
    let mut batch = Batch::parse(body.as_bytes()).unwrap();
    let odd = batch.items.remove(1);
    assert!(batch.errors.is_empty() && batch.items.len() == 2);
    assert!(
        batch
            .items
            .iter()
            .all(|it| it.text() == GOOD && it.envelope().is_ok())
    );
    odd
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for item in Batch::parse(bytes).iter().flat_map(|batch| &batch.items) {
        _ = item.decode();
    }
    let Ok(value) = serde_json::from_slice::<&RawValue>(bytes).map(RawValue::get) else {
        return;
    };
    let item = odd_one_of_three(value);
    assert_eq!(item.text(), value);
    if let Ok(whole) = ucri2_types::from_str::<ReceiverResponseItem>(value) {
        assert_eq!(item.envelope(), Ok(&whole.into()));
    }
    for name in ["description", "tags", "vendor"] {
        let item = odd_one_of_three(&format!(r#"{{"{name}":{value},{}"#, &GOOD[1..]));
        assert!(item.envelope().is_ok() && item.commit_ref().is_some());
    }
});
