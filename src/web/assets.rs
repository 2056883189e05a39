//! The page's files, which are compiled in.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files! {
    "addresses.js" "alerts.js" "bar.js" "connection.js" "dom.js" "icon.svg" "index.html"
    "keyboard.js" "layout.js" "main.js" "messages.js" "metrics.js" "mouse.js" "notices.js"
    "page.css" "painter.js" "pens.js" "pictures.js" "screen.js" "selection.js" "shapes.js"
    "storage.js" "theme.js" "touch.js" "typing.js" "worker.js"
};

pub struct Asset {
    pub media_type: &'static str,
    pub text: &'static str,
}

/// The empty name is that of the page itself.
pub fn find(name: &str) -> Option<Asset> {
    let wanted = if name.is_empty() { "index.html" } else { name };
    let &(name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    };
    Some(Asset { media_type, text })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_is_under_100_kb() {
        let size: usize = FILES.iter().map(|(_, text)| text.len()).sum();
        assert!(size < 100_000, "{size} bytes");
    }
}
