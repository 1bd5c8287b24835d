//! Runs a program on a simulated clock. A scan takes no time, and scans follow each other until one changes nothing.

use std::fmt;

use crate::code::{Code, Expression, Line, Millis, Slot, Statement, Storage, Value};

/// A program that has changed something in so many scans in a row is taken never to come to rest.
pub const MAX_SCANS: usize = 1000;
/// A message names so many of the variables that keep changing.
const VARIABLES_NAMED: usize = 6;

/// Sees what a program does. `values` are those before the statement has its effect.
#[allow(unused_variables)]
pub trait Watch {
    /// A variable is assigned the value of an expression, which as it is stored is `new`.
    fn assign(&mut self, target: Slot, value: &Expression, new: Value, line: Line, values: &[Value]) {}
    /// A timer is run, and says in a variable whether it is over.
    fn time(&mut self, timer: usize, condition: &Expression, is_over: (Slot, bool), line: Line, values: &[Value]) {}
    /// The condition of an arm is evaluated.
    fn enter(&mut self, condition: &Expression, line: Option<Line>, values: &[Value]) {}
    /// A branch ends, in which so many conditions were evaluated.
    fn leave(&mut self, conditions: usize) {}
    /// A scan has ended.
    fn scanned(&mut self, values: &[Value]) {}
}

impl Watch for () {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimerState {
    Idle,
    /// Until this time.
    Running(Millis),
    Over,
}

/// The program goes on changing these variables, with no new input. Each has the lines that assign it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Restless(pub Vec<(String, Vec<Line>)>);

impl fmt::Display for Restless {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the program never comes to rest: after {MAX_SCANS} scans it still changes ")?;
        for (at, (name, lines)) in self.0.iter().take(VARIABLES_NAMED).enumerate() {
            let lines: Vec<String> = lines.iter().map(Line::to_string).collect();
            write!(f, "{}{name} (line {})", if at > 0 { ", " } else { "" }, lines.join(", "))?;
        }
        if self.0.len() > VARIABLES_NAMED { write!(f, " and {} more", self.0.len() - VARIABLES_NAMED) } else { Ok(()) }
    }
}

/// A program in one of its states, at some time.
#[derive(Clone, Debug)]
pub struct Machine<'c> {
    code: &'c Code,
    values: Vec<Value>,
    timers: Vec<TimerState>,
    now: Millis,
}

impl<'c> Machine<'c> {
    /// At time 0, before the first scan.
    pub fn new(code: &'c Code) -> Self {
        let values = code.variables.iter().map(|variable| variable.initial).collect();
        Self { code, values, timers: vec![TimerState::Idle; code.timers.len()], now: 0 }
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    pub fn timers(&self) -> &[TimerState] {
        &self.timers
    }

    pub fn now(&self) -> Millis {
        self.now
    }

    /// The next scan sees this value of an input.
    pub fn set(&mut self, input: Slot, value: Value) {
        self.values[input] = value;
    }

    /// When the next timer ends, if one is running.
    pub fn next_deadline(&self) -> Option<Millis> {
        self.timers.iter().filter_map(|it| if let &TimerState::Running(end) = it { Some(end) } else { None }).min()
    }

    /// Moves the clock on to `until`, or to the end of a timer if that is no later. Returns true if timers have ended:
    /// then settle the machine, and call this again.
    pub fn advance(&mut self, until: Millis) -> bool {
        let deadline = self.next_deadline().filter(|&deadline| deadline <= until);
        self.now = self.now.max(deadline.unwrap_or(until));
        let ending = self.timers.iter_mut().filter(|it| deadline.is_some_and(|end| **it == TimerState::Running(end)));
        ending.for_each(|timer| *timer = TimerState::Over);
        deadline.is_some()
    }

    /// Scans until a scan changes nothing.
    pub fn settle(&mut self, watch: &mut impl Watch) -> Result<(), Restless> {
        let mut is_restless = vec![false; 0];
        for scan in 0..MAX_SCANS {
            let (values, timers) = (self.values.clone(), self.timers.clone());
            self.run(&self.code.body, watch);
            watch.scanned(&self.values);
            if values == self.values && timers == self.timers {
                return Ok(());
            } else if scan >= MAX_SCANS / 2 {
                is_restless.resize(values.len(), false);
                (0..values.len()).for_each(|slot| is_restless[slot] |= values[slot] != self.values[slot]);
            }
        }
        let mut lines = vec![Vec::new(); is_restless.len()];
        for statement in &self.code.body {
            statement.each_expression(&mut |_, line, target| {
                if let (Some(line), Some(target)) = (line, target)
                    && !lines[target].contains(&line)
                {
                    lines[target].push(line);
                }
            });
        }
        let all = self.code.variables.iter().zip(lines).zip(is_restless);
        let restless =
            all.filter(|((variable, _), is_restless)| *is_restless && variable.storage != Storage::Temporary);
        Err(Restless(restless.map(|((variable, lines), _)| (variable.name.clone(), lines)).collect()))
    }

    fn run(&mut self, statements: &[Statement], watch: &mut impl Watch) {
        for statement in statements {
            match statement {
                &Statement::Assign { target, ref value, line } => {
                    let new = self.code.variables[target].data_type.wrap(value.value(&self.values));
                    watch.assign(target, value, new, line, &self.values);
                    self.values[target] = new;
                }
                &Statement::Time { timer, ref condition, is_over, line } => {
                    if condition.value(&self.values) == 0 {
                        self.timers[timer] = TimerState::Idle;
                    } else if self.timers[timer] == TimerState::Idle {
                        let end = self.now.saturating_add(self.code.timers[timer].duration);
                        self.timers[timer] = TimerState::Running(end);
                    }
                    let has_ended = self.timers[timer] == TimerState::Over;
                    watch.time(timer, condition, (is_over, has_ended), line, &self.values);
                    self.values[is_over] = has_ended.into();
                }
                Statement::Branch(arms) => {
                    let mut conditions = 0;
                    for arm in arms {
                        self.run(&arm.before, watch);
                        watch.enter(&arm.condition, arm.line, &self.values);
                        conditions += 1;
                        if arm.condition.value(&self.values) != 0 {
                            self.run(&arm.body, watch);
                            break;
                        }
                    }
                    watch.leave(conditions);
                }
            }
        }
    }
}
