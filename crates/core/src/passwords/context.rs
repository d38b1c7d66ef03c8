//! The words that someone who knows the site and the user would guess first.

use url::Url;

use crate::base::{Config, User};

/// The user's email address, username and name, and the app's name and host. Each is included
/// whole, without its separators, and word by word.
pub(crate) fn context_words(config: &Config, user: &User) -> Vec<String> {
    let url = Url::parse(&config.public_url).ok();
    let site = [Some(config.brand.name.as_str()), url.as_ref().and_then(Url::domain)];
    let local_part = user.email.as_deref().and_then(|email| email.split('@').next());
    let phrases = user.logins().chain([local_part, user.name.as_deref()].into_iter().flatten());

    let mut words = Vec::new();
    for phrase in phrases.chain(site.into_iter().flatten()).map(str::to_lowercase) {
        let parts: Vec<_> = phrase.split(|letter: char| !letter.is_alphanumeric()).collect();
        for word in [phrase.as_str(), &parts.concat()].into_iter().chain(parts) {
            if !word.is_empty() && !words.iter().any(|known| known == word) {
                words.push(word.to_owned());
            }
        }
    }
    words
}
