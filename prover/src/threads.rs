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

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    #[test]
    fn the_callers_pool_gives_the_number_of_threads_unless_one_is_asked_for() {
        let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let count = |threads| pool.install(|| with_deep_stack(threads, rayon::current_num_threads));
        assert_eq!([count(None), count(NonZeroUsize::new(2))], [3, 2]);
    }

    #[test]
    fn the_work_may_use_more_stack_than_an_ordinary_thread_has() {
        fn descend(kibibytes: usize) -> usize {
            let frame = [1_u8; 1024];
            if kibibytes == 0 { 0 } else { descend(kibibytes - 1) + usize::from(black_box(&frame)[0]) }
        }
        assert_eq!(with_deep_stack(None, || descend(16 << 10)), 16 << 10);
    }
}
