//! Threads with a stack that is deep enough for any model.

use std::num::NonZeroUsize;

use rayon::ThreadPoolBuilder;

/// Formulas are walked recursively, and this is enough for the deepest that the language allows. A larger stack costs
/// only address space, since a page takes no cache until it is used.
const STACK_SIZE: usize = 64 << 20;

/// Runs `work` in a new `rayon` pool whose threads have deep stacks. If `threads` is `None`, the pool has as many as
/// the caller's current one.
///
/// No result depends on the number of threads. So if the system refuses that many, one is tried, and if it refuses even
/// that, the work is done on the caller's own stack.
pub fn with_deep_stack<T: Send>(threads: Option<NonZeroUsize>, work: impl FnOnce() -> T + Send) -> T {
    let start = |count: usize| ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_SIZE).build();
    match start(threads.map_or_else(rayon::current_num_threads, NonZeroUsize::get)).or_else(|_| start(1)) {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
