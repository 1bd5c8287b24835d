//! Explanations agree with the model, and follow a run.

use tappet_model::{Application, Ltl, Model, Pairs, Scope, Standing};

use crate::{SMALL, application, mini};

#[test]
fn explanations_agree_with_the_model_on_instances_in_random_states() {
    let danish = Application::load("danish").unwrap();
    let model = Model::new(&danish, mini(), Pairs::All).unwrap();
    let (logic, mut rng) = (model.logic(), fastrand::Rng::with_seed(1));
    let mut seen = [0; 2];
    for _ in 0..150 {
        let value = |at| {
            let values: Vec<u8> =
                tappet_model::logic::members(logic.domain(tappet_model::VariableId::new(at))).collect();
            values[if rng.bool() { 0 } else { rng.usize(..values.len()) }]
        };
        let state: Vec<u8> = (0..model.variables().len()).map(value).collect();
        let invariant = rng.choice(model.invariants()).unwrap();
        let name = if invariant.name.contains('#') { invariant.name.clone() } else { format!("{}#1", invariant.name) };
        let mut claims = vec![(name, logic.holds(invariant.formula, &state))];
        let instance = rng.choice(model.instances()).unwrap();
        if let (Scope::Always, Ltl::State(then)) = (instance.property.scope, &instance.property.then) {
            let applies = instance.property.cases.iter().any(|&case| logic.holds(case, &state));
            claims.push((instance.name.clone(), !applies || logic.holds(*then, &state)));
        } else {
            danish.why(mini(), &instance.name, &state).unwrap();
        }
        for (name, holds) in claims {
            let explanation = danish.why(mini(), &name, &state).unwrap();
            assert_eq!(explanation.standing == Standing::Holds, holds, "{}", explanation.reason);
            assert!(!explanation.reason.because.is_empty(), "{name}");
            seen[usize::from(holds)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}

#[test]
fn a_temporal_requirement_is_judged_on_the_whole_run() {
    let requirement = "requirement \"R\" \"\" G ([t11.POS = 1] => X ([t11.POS != 0] U [t11.POS = 2]))";
    let application = application(&format!("{SMALL}{requirement}")).unwrap();
    let model = Model::new(&application, mini(), Pairs::All).unwrap();
    let ask = |positions: &[u8]| {
        let states: Vec<Vec<u8>> = positions.iter().map(|&it| [&[it], &model.initial_state()[1..]].concat()).collect();
        let run: Vec<_> =
            ["first", "second", "third", "fourth"].into_iter().zip(states.iter().map(Vec::as_slice)).collect();
        application.why_in_run(mini(), "R", &run).unwrap()
    };
    assert_eq!(
        [&[0, 0][..], &[0, 1, 1], &[1, 2, 0]].map(|run| ask(run).standing),
        [Standing::Holds, Standing::Waiting, Standing::Holds]
    );
    let lines = ask(&[0, 1, 0, 2]).reason.lines();
    let expected = ["R is false", "  second", "    t11.POS = 1 is true: t11.POS is 1", "  third"];
    assert_eq!(lines[..4], expected, "{lines:#?}");
}

#[test]
fn a_state_that_does_not_fit_is_an_error() {
    let small = application(SMALL).unwrap();
    let mut state = Model::new(&small, mini(), Pairs::All).unwrap().initial_state();
    assert!(small.why(mini(), "t11.POS = 0", &state[1..]).is_err());
    state[0] = 200;
    assert_eq!(small.why(mini(), "t11.POS = 0", &state).unwrap_err().message(), "t11.POS cannot be 200");
}
