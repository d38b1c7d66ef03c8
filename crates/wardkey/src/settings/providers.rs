//! The tables `[providers.NAME]` and `[realms.REALM.providers.NAME]`.

use wardkey_core::Providers;

use super::Settings;

impl Settings {
    /// `None` if `name` is not a provider setting. Environment variables write each dot as `__`,
    /// and each hyphen in a name as `_`.
    pub(super) fn set_provider(&mut self, name: &str, value: &str) -> Option<Result<(), String>> {
        let from_env = !name.contains('.');
        let path: Vec<_> = name.split(if from_env { "__" } else { "." }).collect();
        let slug = |name: &str| if from_env { name.replace('_', "-") } else { name.to_owned() };
        let result = match path[..] {
            ["providers", provider, key] => {
                Providers::of_mut(&mut self.engine.realms[0]).set(&slug(provider), key, value)
            }
            ["realms", realm, "providers", provider, key] => {
                self.set_in_realm(&slug(realm), slug(provider), key.to_owned(), value.to_owned())
            }
            ["providers", ..] | ["realms", _, "providers", ..] => {
                Err("expected providers.NAME.KEY, or WARDKEY_PROVIDERS__NAME__KEY".to_owned())
            }
            _ => return None,
        };
        Some(result.map_err(|problem| format!("bad setting `{}`: {problem}", name.escape_debug())))
    }

    fn set_in_realm(
        &mut self,
        realm: &str,
        provider: String,
        key: String,
        value: String,
    ) -> Result<(), String> {
        Providers::default().set(&provider, &key, &value)?;
        self.realm_entry(realm).providers.push([provider, key, value]);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_environment_reaches_a_provider_in_any_realm() {
        let mut settings = Settings::default();
        let variables = [
            ("WARDKEY_PROVIDERS__MY_SSO__CLIENT_SECRET", "hush"),
            ("WARDKEY_REALMS__BACK_OFFICE__PROVIDERS__GOOGLE__CLIENT_ID", "id"),
        ];
        settings.read_env(variables.map(|(name, value)| (name.into(), value.into()))).unwrap();
        let mut realms = settings.resolve_realms().unwrap();
        let [top, office] =
            [0, 1].map(|index| format!("{:?}", Providers::of_mut(&mut realms[index])));
        assert_eq!(realms[1].name, "back-office");
        assert!(top.contains("\"my-sso\": {\"client_secret\"") && !top.contains("google"), "{top}");
        assert!(office.contains("my-sso") && office.contains("google") && !office.contains("hush"));
    }
}
