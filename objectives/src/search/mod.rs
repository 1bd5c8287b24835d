//! Finds events that lead from a known state to a goal. Every event is played on the interpreter before it counts, so a
//! mistake here can cost time or leave an objective undecided, but cannot make a wrong test.
//!
//! | Type | Its job |
//! |---|---|
//! | [`Walk`] | Holds the events played so far, and can take them back |
//! | [`Planner`] | The entry point: turns "a bench must see this condition" into goals, and starts a search for each |
//! | `GoalSearch` | One search for one goal: cuts a long way into short legs, and finishes each by a chain of events or best first |
//! | `Heuristic` | Estimates how far a condition is by chaining backwards over the rules' guards, and so which events to try |
//! | [`simulation`] | Pursues the parts of a [`hint`] from the solver in a random order, where the order matters |
//! | [`by_sat`] | The general method, which the others only spare: PDR finds a way, or proves that there is none |
//! | [`roadmap::Traffic`] | Brings trains to where a goal needs them, and leaves the last steps to the planner |
//!
//! The comments use these words:
//!
//! - An *event* is a rule of the environment. A *step* is an event and the controller's whole answer to it.
//! - An *urgent* event is one that others have to wait for, such as a point that finishes moving.
//! - A *movement* is an event that waits for others, and that none waits for. In a railway it moves a train.
//! - A *reset event* only puts variables back to their initial values, as withdrawing a request does.
//! - A *race* is a step whose result depends on the order of the controller's rules. No test may contain one.
//! - A *horizon* is how many rules back from a goal an estimate looks.

mod best_first;
pub mod budget;
pub mod by_sat;
mod chain;
mod chain_player;
mod estimate;
mod goal_search;
mod heuristic;
pub mod hint;
mod narrow;
mod planner;
pub mod races;
mod regression;
mod restrictions;
pub mod roadmap;
pub mod simulation;
mod walk;
mod waypoints;

pub use budget::{Effort, HORIZON};
pub use estimate::UNREACHED;
pub use planner::Planner;
pub use walk::{Goal, Refusal, Walk, shortest};
