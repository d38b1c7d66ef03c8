//! A model of the whole server. It plays seeded steps of an owner, a stranger, an admin and an
//! operator, and after each one checks the promises against its own record of what was acknowledged.
//!
//! `CONTRIBUTING.md` says how to run it for longer. A new feature adds its actions to [`steps`].

mod account;
mod checks;
mod record;
mod sessions;
mod sign_in;
mod staff;
mod steps;
mod world;

use std::time::{Duration, Instant};

use steps::{Plan, Step};
use world::World;

/// What broke a promise.
type Verdict<T = ()> = Result<T, String>;

const SEEDS_IN_CI: u64 = 40;

#[test]
fn the_promises_hold_through_random_steps() {
    // Without optimisation, a step takes more stack than a test is given.
    let thread = std::thread::Builder::new().stack_size(32 << 20).spawn(|| {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.unwrap().block_on(play_seeds());
    });
    thread.unwrap().join().unwrap();
}

#[expect(clippy::print_stdout, reason = "a panic must be traced to its seed")]
async fn play_seeds() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let (first, minutes) = (number("MODEL_SEED").unwrap_or(0), number("MODEL_MINUTES"));
    let (started, mut played, mut acted) = (Instant::now(), 0, 0);
    for seed in first.. {
        let plan = Plan::random(seed);
        println!("seed {seed}");
        match play(&plan, &plan.steps).await {
            Ok(count) => (played, acted) = (played + plan.steps.len(), acted + count),
            Err(failure) => panic!("seed {seed}: {}", shrink(&plan, failure).await),
        }
        let is_done = match minutes {
            Some(minutes) => started.elapsed() >= Duration::from_secs(60 * minutes),
            None => seed + 1 - first == SEEDS_IN_CI,
        };
        if is_done {
            break;
        }
    }
    println!("{played} steps, of which {acted} changed something");
    assert!(acted * 3 > played, "most steps found nothing to do");
}

/// Gives how many steps had an effect, or the index of the one that failed and why.
async fn play(plan: &Plan, steps: &[Step]) -> Result<usize, (usize, String)> {
    let mut world = World::new(plan).await;
    for (index, step) in steps.iter().enumerate() {
        world = Box::pin(world.take(*step)).await.map_err(|why| (index, why))?;
    }
    Ok(world.effects)
}

/// Leaves out ever smaller runs of steps, for as long as the rest still fails.
async fn shrink(plan: &Plan, (at, mut why): (usize, String)) -> String {
    let mut steps = plan.steps[..=at].to_vec();
    let mut size = steps.len().div_ceil(2);
    loop {
        let (before, mut start) = (steps.len(), 0);
        while start < steps.len() {
            let end = (start + size).min(steps.len());
            let fewer = [&steps[..start], &steps[end..]].concat();
            match play(plan, &fewer).await {
                Err((at, other)) => (steps, why) = (fewer[..=at].to_vec(), other),
                Ok(_) => start = end,
            }
        }
        if size == 1 && steps.len() == before {
            let steps: String = steps.iter().map(|step| format!("\n  {step:?}")).collect();
            return format!(
                "{why}\n{:?}, the stranger holds {:?}{steps}",
                plan.settings, plan.loot
            );
        }
        size = size.div_ceil(2);
    }
}
