use crate::support::POLICE;
use crate::ucri2;

#[test]
fn one_seed_gives_the_same_lines_and_none_gives_fresh_ones_dated_now() {
    let lines = |flags| ucri2(&format!("generate {POLICE} --count 3{flags}"), "");
    assert_eq!(lines(" --seed 7").stdout, lines(" --seed 7").stdout);
    assert_ne!(lines(" --seed 7").stdout, lines(" --seed 8").stdout);
    let before = std::time::SystemTime::now() - std::time::Duration::from_secs(2);
    let fresh = lines("");
    assert_ne!(fresh.stdout, lines("").stdout);
    let date = fresh.each("/sentByDispatcherAt")[0]
        .as_str()
        .unwrap()
        .parse::<ucri2_types::Timestamp>();
    assert!(date.unwrap() > before.try_into().unwrap());
}

#[test]
fn validate_agrees_and_finds_the_rule_that_is_named() {
    for kind in [
        POLICE,
        "transport/2.0.0/senderRequest",
        "transport/2.0.0/receiverResponse",
        "transport/2.0.0/commParticipant",
    ] {
        let check = |lines: &str| {
            ucri2(
                &format!("validate --strict --format json --type {kind}"),
                lines,
            )
        };
        assert_eq!(
            check(&ucri2(&format!("generate {kind} --count 5 --seed 1"), "").stdout).status,
            0
        );
        let invalid = ucri2(&format!("generate {kind} --count 5 --seed 1 --invalid"), "");
        let verdicts = check(&invalid.stdout).json();
        let errors = Vec::from_iter(
            verdicts
                .iter()
                .flat_map(|it| it["errors"].as_array().unwrap()),
        );
        assert_eq!(
            (invalid.status, errors.len(), invalid.stderr.lines().count()),
            (0, 5, 5)
        );
        for (error, named) in errors.iter().zip(invalid.stderr.lines()) {
            assert!(
                named.contains(error["pointer"].as_str().unwrap())
                    && named.ends_with(error["message"].as_str().unwrap())
            );
        }
    }
}
