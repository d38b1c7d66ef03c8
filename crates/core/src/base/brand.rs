//! How pages and mail present the app.

use std::sync::Arc;

use crate::support::random;

/// The app's name, logo and colour.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Brand {
    /// What pages, mail and authenticator apps call it.
    pub name: String,
    /// The colour of buttons, as red, green and blue.
    pub rgb: [u8; 3],
    /// Its logo.
    pub logo: Option<Logo>,
}

/// Where a logo comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Logo {
    /// An image on another server.
    Url(url::Url),
    /// Wardkey serves these bytes, of this media type, at `/auth/ui/logo`.
    Image(&'static str, Arc<[u8]>),
}

impl Default for Brand {
    fn default() -> Self {
        Self { name: "Wardkey".to_owned(), rgb: [0x4f, 0x46, 0xe5], logo: None }
    }
}

impl Brand {
    /// The colour, for CSS.
    pub fn color(&self) -> String {
        format!("#{}", random::to_hex(&self.rgb))
    }

    /// Black or white, whichever has more contrast on the colour (WCAG 2.2, relative luminance).
    pub fn text_on_color(&self) -> &'static str {
        let linear = self
            .rgb
            .map(|channel| f64::from(channel) / 255.0)
            .map(|c| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) });
        if 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] > 0.179 {
            "#000000"
        } else {
            "#ffffff"
        }
    }

    /// The URL of the logo, if one is set.
    pub fn logo_url(&self, public_url: &str) -> Option<String> {
        self.logo.as_ref().map(|logo| match logo {
            Logo::Url(url) => url.to_string(),
            Logo::Image(..) => format!("{public_url}/auth/ui/logo"),
        })
    }
}
