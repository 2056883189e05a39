//! Where values are kept, and how a look-up passes from a pane through its window to the defaults.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{ArrayKey, Opt, OptionId, OptionKey, OptionName, OptionScope, OptionType, OptionValue, opt};
use crate::format::Value;

/// The values set on one session, window or pane, or globally for one scope.
#[derive(Clone, Debug, Default)]
pub struct Options {
    known: BTreeMap<OptionId, OptionValue>,
    user: BTreeMap<String, OptionValue>,
}

impl Options {
    /// The value set here, ignoring what would be inherited.
    pub fn get<T: OptionType + ?Sized>(&self, option: Opt<T>) -> Option<T::Read<'_>> {
        self.known.get(&option.id).map(T::read)
    }

    pub fn set<T: OptionType + ?Sized>(&mut self, option: Opt<T>, value: T::Read<'_>)
    where
        for<'a> T::Read<'a>: Into<OptionValue>,
    {
        self.insert(OptionKey::Known(option.id), value.into());
    }

    pub fn unset<T: ?Sized>(&mut self, option: Opt<T>) {
        self.known.remove(&option.id);
    }

    pub fn value(&self, key: OptionKey) -> Option<&OptionValue> {
        match key {
            OptionKey::User(name) => self.user.get(name),
            OptionKey::Known(id) => self.known.get(&id),
        }
    }

    /// The items of an array that is set here.
    pub fn items_mut(&mut self, key: OptionKey) -> Option<&mut BTreeMap<ArrayKey, OptionValue>> {
        match self.known.get_mut(&key.id()?)? {
            OptionValue::Array(items) => Some(items),
            _ => None,
        }
    }

    pub fn insert(&mut self, key: OptionKey, value: OptionValue) {
        match key {
            OptionKey::User(name) => self.user.insert(name.to_owned(), value),
            OptionKey::Known(id) => self.known.insert(id, value),
        };
    }

    pub fn remove(&mut self, key: OptionKey) {
        match key {
            OptionKey::User(name) => self.user.remove(name),
            OptionKey::Known(id) => self.known.remove(&id),
        };
    }

    /// User options by name, and then the others in the table's order.
    pub fn iter(&self) -> impl Iterator<Item = (OptionKey<'_>, &OptionValue)> {
        let user = self.user.iter().map(|(name, value)| (OptionKey::User(name), value));
        user.chain(self.known.iter().map(|(id, value)| (OptionKey::Known(*id), value)))
    }

    fn take_from(&mut self, other: &mut Self) {
        self.known.append(&mut other.known);
        self.user.append(&mut other.user);
    }
}

impl Serialize for Options {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|(key, value)| (key.name(), value)))
    }
}

impl<'de> Deserialize<'de> for Options {
    /// Leaves out what this version has no place for, so that it can read another version's state.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut options = Self::default();
        for (name, value) in BTreeMap::<String, OptionValue>::deserialize(deserializer)? {
            let fits = |key: &OptionKey| key.id().is_none_or(|id| id.spec().admits(&value));
            if let Some(key) = OptionKey::named(&name).filter(fits) {
                options.insert(key, value);
            }
        }
        Ok(options)
    }
}

/// One layer of global values. Each scope has user options of its own.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Layer {
    server: Options,
    session: Options,
    window: Options,
}

impl Layer {
    fn of(&self, scope: OptionScope) -> &Options {
        match scope {
            OptionScope::Server => &self.server,
            OptionScope::Session => &self.session,
            OptionScope::Window | OptionScope::Pane => &self.window,
        }
    }

    fn of_mut(&mut self, scope: OptionScope) -> &mut Options {
        match scope {
            OptionScope::Server => &mut self.server,
            OptionScope::Session => &mut self.session,
            OptionScope::Window | OptionScope::Pane => &mut self.window,
        }
    }
}

static TABLE_DEFAULTS: LazyLock<Vec<OptionValue>> =
    LazyLock::new(|| OptionId::all().map(|id| id.spec().default_value()).collect());

/// The global values: what the user set, over the theme, over our defaults, over the table's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GlobalOptions {
    set: Layer,
    theme: Layer,
    defaults: Layer,
    /// Whether the user has styled the status line without asking for a theme, which then steps aside.
    own_look: bool,
}

impl GlobalOptions {
    pub fn view(&self) -> OptionView<'_> {
        OptionView { globals: self, session: None, layers: [None; 3] }
    }

    pub fn get<T: OptionType + ?Sized>(&self, option: Opt<T>) -> T::Read<'_> {
        T::read(self.known(option.id))
    }

    pub fn set<T: OptionType + ?Sized>(&mut self, option: Opt<T>, value: T::Read<'_>)
    where
        for<'a> T::Read<'a>: Into<OptionValue>,
    {
        self.edit(option.id.spec().scope, |options| options.set(option, value));
    }

    /// What the user has set globally for a scope.
    pub fn own(&self, scope: OptionScope) -> &Options {
        self.set.of(scope)
    }

    pub fn edit<R>(&mut self, scope: OptionScope, change: impl FnOnce(&mut Options) -> R) -> R {
        let result = change(self.set.of_mut(scope));
        let styled =
            self.set.session.known.keys().chain(self.set.window.known.keys()).any(|id| sets_look(*id));
        self.own_look = styled && self.set.server.get(opt::THEME).is_none();
        result
    }

    /// The global value. Only a user option needs `scope`, and only one can have no value.
    pub fn value(&self, scope: OptionScope, key: OptionKey) -> Option<&OptionValue> {
        match key {
            OptionKey::Known(id) => Some(self.known(id)),
            OptionKey::User(_) => self.layers(scope).find_map(|options| options.value(key)),
        }
    }

    /// The names of the global user options of a scope, sorted.
    pub fn user_names(&self, scope: OptionScope) -> impl Iterator<Item = &str> {
        let names = self.layers(scope).flat_map(|options| options.user.keys().map(String::as_str));
        names.collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    /// Makes all that was set so far a default: it no longer counts as the user's, and `set -gu` returns to it.
    pub fn keep_as_defaults(&mut self) {
        for scope in [OptionScope::Server, OptionScope::Session, OptionScope::Window] {
            self.defaults.of_mut(scope).take_from(self.set.of_mut(scope));
        }
        self.own_look = false;
    }

    /// Replaces the theme with what was set in `theme`.
    pub fn set_theme(&mut self, theme: GlobalOptions) {
        self.theme = theme.set;
    }

    /// Takes the defaults that depend on the user: `shell` must be known to work, and `editor` is `$VISUAL` or
    /// else `$EDITOR`.
    pub fn adopt_user_programs(&mut self, shell: &str, editor: Option<&str>) {
        self.defaults.session.set(opt::DEFAULT_SHELL, shell);
        let Some(editor) = editor else { return };
        self.defaults.server.set(opt::EDITOR, editor);
        if editor.rsplit('/').next().is_some_and(|program| program.contains("vi")) {
            self.defaults.session.set(opt::STATUS_KEYS, super::KeyStyle::Vi);
            self.defaults.window.set(opt::MODE_KEYS, super::KeyStyle::Vi);
        }
    }

    fn layers(&self, scope: OptionScope) -> impl Iterator<Item = &Options> {
        let theme = (!self.own_look).then_some(&self.theme);
        [Some(&self.set), theme, Some(&self.defaults)].into_iter().flatten().map(move |layer| layer.of(scope))
    }

    fn known(&self, id: OptionId) -> &OptionValue {
        let set = self.layers(id.spec().scope).find_map(|options| options.known.get(&id));
        set.unwrap_or_else(|| &TABLE_DEFAULTS[usize::from(id.0)])
    }
}

/// Whether an option says what the status line looks like, rather than where it is or how it behaves.
fn sets_look(id: OptionId) -> bool {
    let name = id.spec().name;
    let part = name.strip_prefix("status-").or_else(|| name.strip_prefix("window-status-"));
    part.is_some_and(|part| {
        matches!(part, "left" | "right" | "fg" | "bg") || part.ends_with("style") || part.ends_with("format")
    })
}

/// The options as seen from a session, a window or a pane.
#[derive(Clone, Copy)]
pub struct OptionView<'a> {
    globals: &'a GlobalOptions,
    session: Option<&'a Options>,
    /// The nearest first.
    layers: [Option<&'a Options>; 3],
}

impl<'a> OptionView<'a> {
    /// Adds a layer that wins over those so far: a window's options, and then a pane's.
    pub fn over(self, options: &'a Options) -> Self {
        Self { layers: [Some(options), self.layers[0], self.layers[1]], ..self }
    }

    /// Adds a session's options. Unlike `over`, it leaves the global user options of windows in front of them.
    pub fn in_session(self, options: &'a Options) -> Self {
        Self { session: Some(options), ..self }
    }

    pub fn get<T: OptionType + ?Sized>(self, option: Opt<T>) -> T::Read<'a> {
        T::read(self.known(option.id))
    }

    pub fn value(self, key: OptionKey) -> Option<&'a OptionValue> {
        if let OptionKey::Known(id) = key {
            return Some(self.known(id));
        }
        let global = |scope| self.globals.value(scope, key);
        global(OptionScope::Server)
            .or_else(|| self.layers.into_iter().flatten().find_map(|options| options.value(key)))
            .or_else(|| global(OptionScope::Window))
            .or_else(|| self.session?.value(key))
            .or_else(|| global(OptionScope::Session))
    }

    /// The value of `#{name}` or `#{name[index]}`, if that is an option.
    pub fn lookup(self, name: &str) -> Option<Value<'a>> {
        let OptionName { key, index } = OptionName::exact(name)?;
        let value = self.value(key)?;
        Some(match index.filter(|_| key.is_array()) {
            Some(index) => value.item(&index).map_or_else(|| String::new().into(), OptionValue::for_format),
            None => value.for_format(),
        })
    }

    fn known(self, id: OptionId) -> &'a OptionValue {
        let mut layers = self.layers.into_iter().flatten().chain(self.session);
        layers.find_map(|options| options.known.get(&id)).unwrap_or_else(|| self.globals.known(id))
    }
}
