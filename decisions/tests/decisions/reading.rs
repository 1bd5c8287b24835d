//! The ways to write a formula or a table, and the ways to get one wrong.

use tappet_decisions::Decision;
use tappet_input::Source;

use crate::{assert_same, decision};

#[test]
fn each_spelling_means_the_same() {
    let spellings = [
        "a ∧ ¬b(x) # a note",
        "a AND not(b(x)) // a note",
        "!(a -> \"b(x)\") || false",
        "condition;R1;R2;R3\na;Y;N;-\nb(x);N;-;Y\nok;Y;N;N",
        "a,y,n,–\nb(x),no,*,TRUE\nok,1,0,0",
        ",1,2,3\na,1,0,-\nb(x),0,-,1\nok,1,0,0",
        "Locking\nApproved,Y\n\n,R1,else,notes\nConditions\na,Y,,first\nb(x),N\nActions\nok,Y,N\n\nSee also 7.",
        "| condition | one | else |\n|---|---|---|\n| a | Y | - |\n| b(x) | N | - |\n| ok | Y | N |",
        "a\tb(x)\tok\nY\tN\tY\nN\t-\tN\n-\tY\tN",
        "```\nelse,R1,condition\n,Y,a\n,N,b(x)\nN,Y,ok\n```",
        "#,a,b(x),ok\n1,1,0,1\n2,0,-,0\n3,-,1,0",
        "rule,a,b(x),ok\nclear,Y,N,Y\nrule,a,b(x),ok\nelse,,,N",
    ];
    for text in spellings {
        assert_same(&decision("a & ~b(x)"), &decision(text));
    }
}

#[test]
fn a_mistake_is_shown_with_its_place() {
    let cases = [
        ("", (1, 1), "no formula and no table"),
        ("& free", (1, 1), "expected a condition, found `&`"),
        ("a | b =>\n", (1, 9), "the formula ends"),
        ("a &\n (b | c", (2, 2), "never closed"),
        ("a & b)", (1, 6), "closes nothing"),
        ("a\nb", (2, 1), "expected &, |, => or <=>, found `b`"),
        ("ø + b", (1, 3), "`+` has no meaning"),
        ("a = b", (1, 3), "`=` has no meaning"),
        ("a & \"b", (1, 5), "quotation mark"),
        ("a | 1", (1, 5), "a constant or a name"),
        ("a <=> b <=> c", (1, 9), "two ways"),
        (&"(".repeat(10_000), (1, 202), "nested"),
        (",R1,R2\na,Y,X\nok,Y,N", (2, 5), "expected Y, N or - for `a`, found `X`"),
        (",R1,R2\na,x,x\nb,Y,N\nok,Y,N", (2, 3), "found `x`"),
        (",R1,R2\na,Y,\nok,Y,N", (2, 3), "rule R2 has no entry for `a`"),
        (",R1,R2\na,Y,N\nok,Y,-", (3, 6), "must be Y or N"),
        (",R1,R2\na,Y,N\nb,Y,N\nok", (4, 1), "rule R1 has no entry for `ok`"),
        (",R1,R2\na,Y,N\na,Y,N\nok,Y,N", (3, 1), "second time"),
        (",R1,R1\na,Y,N\nok,Y,N", (1, 5), "a second rule"),
        (",R1,R2\na,Y,N\n,Y,N\nok,Y,N", (3, 2), "no condition is named"),
        (",R1,else\na,Y,N\nok,Y,N", (2, 5), "has an entry"),
        (",R1,R2\na,Y,N\nActions\nok,Y,N\nwarn,N,Y", (5, 1), "a second result"),
        ("b,Y,N\n,R1,R2\na,Y,N\nok,Y,N", (1, 1), "above the table's headings"),
        (",left,right\nup,Y,N\ndown,Y,N", (1, 2), "rules or conditions"),
        ("a,result,b\nY,N,Y", (1, 3), "among the conditions"),
        ("Y,N\nN,Y", (1, 1), "no condition is named"),
    ];
    for (text, place, cause) in cases {
        let error = Decision::parse(&Source::new("file", text)).expect_err(text);
        assert!(error.position() == Some(place) && error.message().contains(cause), "{text:.40}\n{error}");
    }
}

#[test]
fn a_damaged_file_is_refused_or_else_can_be_checked() {
    let samples = [
        "(a | ~\"b c\") => d(x) & ø",
        "condition,R1,R2,else\n\"a,b\",Y,N,\nø,-,Y,\nok,Y,N,N\n",
        "a;b;ok\nY;N;Y\nN;-;N",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for sample in samples.iter().cycle().take(3000) {
        let mut text: Vec<char> = sample.chars().collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..text.len());
            let end = text.len().min(at + random.usize(..4));
            text.splice(at..end, random.choice(["", "\n", ",", "\"", "|", "(", "Y", "-", "1", "\t"]).unwrap().chars());
        }
        if let Ok(read) = Decision::parse(&Source::new("file", &String::from_iter(text))) {
            assert_eq!(read.check(&[], 3).unwrap().is_empty(), read.to_table(&[]).is_ok());
            accepted += 1;
        }
    }
    assert!((150..1500).contains(&accepted), "{accepted}");
}
