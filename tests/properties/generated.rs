//! The test data, judged by the jsonschema crate.

use std::collections::HashSet;

use serde_json::Value;
use ucri2_sandbox::Generator;
use ucri2_types::Mode;

use crate::support::{POLICE, message_type, schema_file};
use crate::{SEED, oracle};

#[test]
fn valid_ones_are_valid_and_invalid_ones_break_one_rule() {
    let generator = &mut Generator::with_seed(SEED);
    for kind in crate::chosen_types() {
        let oracle = oracle::for_file(&schema_file(&kind.to_string()), Mode::Strict);
        for _ in 0..8 {
            let valid = serde_json::to_value(generator.valid(kind).unwrap()).unwrap();
            assert!(oracle.is_valid(&valid), "{kind}: {valid}");
            let invalid = generator.invalid(kind).unwrap();
            assert!(
                !oracle.is_valid(&serde_json::from_str(&invalid.text).unwrap()),
                "{kind}: {invalid:?}"
            );
            let errors = kind.inspect(&invalid.text, Mode::Normal).errors;
            assert_eq!(
                Vec::from_iter(errors.iter().map(|it| it.pointer())),
                [invalid.pointer]
            );
        }
    }
}

#[test]
fn they_vary() {
    let generator = &mut Generator::with_seed(SEED);
    let kind = message_type(POLICE);
    let all = Vec::from_iter(
        (0..40).map(|_| serde_json::to_value(generator.valid(kind).unwrap()).unwrap()),
    );
    let kinds_of =
        |trait_of: fn(&Value) -> String| HashSet::<_>::from_iter(all.iter().map(trait_of)).len();
    assert_eq!(kinds_of(|it| it["sharedIncidentId"].to_string()), 40);
    assert!(kinds_of(|it| it.as_object().unwrap().keys().cloned().collect()) > 25);
    assert!(kinds_of(|it| it["sentByDispatcherAt"].as_str().unwrap()[..16].into()) > 3);
    assert!(kinds_of(|it| it["issue"].to_string().len().to_string()) > 10);
    assert!(all.iter().any(|it| it.to_string().contains('ü')));
    let rules = HashSet::<_>::from_iter((0..40).map(|_| generator.invalid(kind).unwrap().rule));
    assert!(rules.len() > 8, "{rules:?}");
}
