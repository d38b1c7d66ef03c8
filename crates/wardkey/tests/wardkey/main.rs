//! Wardkey from the outside: through HTTP, the library and the binary.

#![allow(clippy::unwrap_used, unreachable_pub, reason = "these are tests")]
// The model nests a whole request in each of its steps.
#![recursion_limit = "256"]

mod accounts;
mod admin;
mod bad_input;
mod commands;
mod cookies;
mod dispatch;
mod factors;
mod faults;
mod files;
mod follower;
mod foreign_tokens;
mod guard;
mod hardening;
mod import;
mod import_files;
mod import_hashes;
mod introspection;
mod jwt_auth;
mod keys;
mod laravel_env;
mod library;
mod logout;
mod mail;
mod meeting;
mod metrics;
mod model;
mod nodes;
mod offline_logout;
mod openapi;
mod operating;
mod outbox;
mod pages;
mod passkeys;
mod profile_mistakes;
mod profiles;
mod refresh;
mod releases;
mod revocation_stream;
mod routes;
mod server;
mod session_limit;
mod single_token;
mod social;
mod support;
mod system_assessment;
mod system_back_ends;
mod system_cluster;
mod system_layout;
mod system_limits;
mod system_messages;
mod system_smtp;
mod system_storage;
mod throttling;
mod verify;
