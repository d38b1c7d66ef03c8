//! Boxed futures, which keep the build quick and the stack small.

use futures_util::future::BoxFuture;

/// Boxes a future and hides its type. Use it around one that is large and has many callers.
///
/// The compiler builds an ordinary future again in each codegen unit that awaits it, and proves it
/// `Send` again for each route. Behind this function it does both once. `Box::pin` alone does not
/// help, because it keeps the type.
#[inline(never)]
pub(crate) fn boxed<'a, T>(future: impl Future<Output = T> + Send + 'a) -> BoxFuture<'a, T> {
    Box::pin(future)
}
