//! Tests the refresh rules in `table` against concurrent tabs, an unreliable network and a stolen
//! token.

use std::collections::BTreeMap;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use wardkey_token::Timestamp;

use super::table::{self, Outcome, Presented, Rotation, Rules};

const RULES: Rules = Rules { grace: Duration::from_secs(60), forgive_lost_answers: true };
/// The longest time that a request or a response is in transit. A client times out well within the
/// grace period.
const MAX_LEG_MS: i64 = 10_000;
const ACCESS_TTL_MS: i64 = 900_000;

/// One tab's refresh.
#[derive(Clone, Debug)]
struct Request {
    /// The milliseconds since the previous request was sent.
    pause: i64,
    outward: i64,
    /// How long the response takes. `None` if it is lost.
    back: Option<i64>,
}

enum Step {
    Send(Request),
    Arrive(Presented, Option<i64>),
    Response(Presented),
}

/// A server, and a browser whose tabs share one cookie.
#[derive(Default)]
struct World {
    state: Rotation,
    minted: u64,
    now: i64,
}

impl World {
    fn mint(&mut self) -> Presented {
        self.minted += 1;
        let mut digest = [0; 32];
        digest[..8].copy_from_slice(&self.minted.to_be_bytes());
        Presented { generation: self.state.generation, digest }
    }

    /// The token to keep, if the response has one. `Err` if the session ended.
    fn serve(&mut self, token: Presented) -> Result<Option<Presented>, ()> {
        let outcome;
        (outcome, self.state) =
            table::refresh(self.state, token, RULES, Timestamp::from_millis(self.now));
        match outcome {
            Outcome::Reuse => Err(()),
            Outcome::Hold => Ok(None),
            _ => Ok(Some(self.mint())),
        }
    }

    /// Plays the requests in the order of time, and returns the cookie that is left.
    fn browse(&mut self, requests: Vec<Request>) -> Result<Presented, ()> {
        let (mut cookie, mut agenda, mut time) = (self.mint(), BTreeMap::new(), self.now);
        for (index, request) in requests.into_iter().enumerate() {
            time += request.pause;
            agenda.insert((time, index), Step::Send(request));
        }
        while let Some(((time, index), step)) = agenda.pop_first() {
            self.now = time;
            match step {
                Step::Send(request) => {
                    _ = agenda
                        .insert((time + request.outward, index), Step::Arrive(cookie, request.back))
                }
                Step::Arrive(token, back) => {
                    if let Some((token, back)) = self.serve(token)?.zip(back) {
                        agenda.insert((time + back, index), Step::Response(token));
                    }
                }
                Step::Response(token) => cookie = token,
            }
        }
        Ok(cookie)
    }

    /// Refreshes once the access token has run out.
    fn refresh_later(&mut self, token: &mut Presented) -> Result<(), ()> {
        self.now += ACCESS_TTL_MS;
        *token = self.serve(*token)?.unwrap_or(*token);
        Ok(())
    }
}

fn requests() -> impl Strategy<Value = Vec<Request>> {
    // Bursts of tabs, pauses near the end of the grace, and long sleeps.
    let pause = prop_oneof![5 => 0..50_i64, 2 => 0..20_000_i64, 3 => 40_000..70_000_i64, 1 => 0..8 * 3_600_000_i64];
    let back = prop::option::weighted(0.8, 0..MAX_LEG_MS);
    prop::collection::vec(
        (pause, 0..MAX_LEG_MS, back).prop_map(|(pause, outward, back)| Request {
            pause,
            outward,
            back,
        }),
        0..60,
    )
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_honest_user_is_signed_out(requests in requests()) {
        let mut world = World::default();
        let Ok(mut cookie) = world.browse(requests) else { return Err(TestCaseError::fail("signed out while browsing")) };
        prop_assert!(world.refresh_later(&mut cookie).is_ok(), "the cookie that was kept does not work");
    }

    #[test]
    fn a_thief_is_caught_by_the_owners_second_refresh(requests in requests(), turns in prop::array::uniform2(0..3_usize), lag in 0..ACCESS_TTL_MS) {
        let mut world = World::default();
        let mut owner = world.browse(requests).unwrap();
        let mut thief = owner;
        world.now += lag;

        // The thief refreshes at least once before each of the owner's refreshes.
        let caught = turns.iter().any(|extra| (0..=*extra).any(|_| world.refresh_later(&mut thief).is_err()) || world.refresh_later(&mut owner).is_err());
        prop_assert!(caught);
    }
}
