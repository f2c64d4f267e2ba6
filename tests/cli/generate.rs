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

#[test]
fn each_style_gives_valid_lines_of_its_own_and_an_unknown_one_is_refused() {
    for kind in [POLICE, "transport/2.0.0/senderRequest"] {
        let mut outputs = std::collections::HashSet::new();
        for style in ucri2_sandbox::Style::ALL {
            let arguments = format!("generate {kind} --style {style} --count 3 --seed 1");
            let run = ucri2(&arguments, "");
            assert_eq!((run.status, &*run.stderr), (0, ""), "{arguments}");
            assert_eq!(run.stdout, ucri2(&arguments, "").stdout);
            let check = format!("validate --strict --type {kind}");
            assert_eq!(ucri2(&check, &*run.stdout).status, 0, "{arguments}");
            let broken = ucri2(&format!("{arguments} --invalid"), "");
            assert_eq!(ucri2(&check, broken.stdout).status, 1, "{arguments}");
            assert!(outputs.insert(run.stdout), "{arguments}");
        }
    }
    let refused = ucri2(&format!("generate {POLICE} --style real"), "");
    assert!(refused.status == 2 && refused.stderr.contains("plausible"));
}
