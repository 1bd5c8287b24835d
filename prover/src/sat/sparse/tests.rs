use fastrand::Rng;

use super::check::Checker;
use super::clauses::Literal;
use super::luby;
use crate::sat::Solver;

fn random_literals(rng: &mut Rng, variables: i32, count: usize) -> Vec<i32> {
    (0..count).map(|_| rng.i32(1..=variables) * if rng.bool() { 1 } else { -1 }).collect()
}

#[test]
fn answers_agree_with_cadical_as_clauses_are_added() {
    let mut answers = [0; 2];
    for seed in 0..300 {
        let (mut rng, mut clauses) = (Rng::with_seed(seed), Vec::new());
        let (mut sparse, mut cadical) = (Solver::Sparse.start(), Solver::Cadical.start());
        let variables = if seed % 100 == 0 { 170 } else { rng.i32(3..60) };
        for _ in 0..12 {
            for _ in 0..variables * 2 / 5 {
                let length =
                    if variables > 60 { 3 } else { [1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 5, 6][rng.usize(..14)] };
                clauses.push(random_literals(&mut rng, variables, length));
                [&mut sparse, &mut cadical].into_iter().for_each(|it| it.add(clauses.last().unwrap()));
            }
            let mut assumptions = Vec::new();
            for count in 0..4 {
                assumptions.truncate(rng.usize(..=count));
                assumptions.extend(random_literals(&mut rng, variables, count - assumptions.len()));
                sparse.solve(&assumptions, 2);
                let answer = sparse.solve(&assumptions, -1).expect("every derived clause passes its check");
                assert_eq!(Some(answer), cadical.solve(&assumptions, -1), "seed {seed}");
                answers[usize::from(answer)] += 1;
                if answer {
                    let mut holds = |&it: &i32| sparse.is_true(it.abs()) == (it > 0);
                    assert!(assumptions.iter().all(&mut holds) && clauses.iter().all(|it| it.iter().any(&mut holds)));
                } else {
                    let core: Vec<i32> = assumptions.iter().copied().filter(|&it| sparse.needed(it)).collect();
                    assert_eq!(cadical.solve(&core, -1), Some(false), "seed {seed}");
                }
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 2000), "{answers:?}");
}

#[test]
fn the_check_refuses_what_does_not_follow() {
    let literals = |numbers: &[i32]| numbers.iter().map(|&it| Literal::from(it)).collect::<Vec<_>>();
    let (first, second) = (literals(&[-1, 2]), literals(&[-2, 3, 4]));
    let follows = |facts: &[(i32, Option<&[Literal]>)], clause: &[i32]| {
        let facts = facts.iter().map(|&(fact, reason)| (Literal::from(fact), reason));
        Checker::default().follows(10, facts, [&second[..], &first].into_iter(), &literals(clause))
    };
    assert!(follows(&[], &[-1, 3, 4]) && follows(&[(-4, None)], &[-1, 3]));
    assert!(!follows(&[], &[-1, 3]) && !follows(&[], &[]));
    assert!(follows(&[(1, None), (2, Some(&first))], &[2]) && !follows(&[(2, Some(&first))], &[2]));
}

#[test]
fn restarts_follow_lubys_sequence() {
    assert_eq!((0..15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
