//! Whose value of an option is meant.

use serde::{Deserialize, Serialize};

use super::{OptionId, OptionKey, OptionScope, OptionValue, Options};
use crate::model::{Model, PaneId, SessionId, Target, WindowId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Owner {
    Global(OptionScope),
    Session(SessionId),
    Window(WindowId),
    Pane(PaneId),
}

impl Owner {
    /// The value that counts as set here. A global one always does, even if it is a default.
    pub fn own<'a>(self, model: &'a Model, key: OptionKey) -> Option<&'a OptionValue> {
        match self {
            Self::Global(scope) => model.options.value(scope, key),
            _ => self.options(model).value(key),
        }
    }

    pub fn effective<'a>(self, model: &'a Model, key: OptionKey) -> Option<&'a OptionValue> {
        let parent = match self {
            Self::Global(_) => return self.own(model, key),
            Self::Session(_) => Self::Global(OptionScope::Session),
            Self::Window(_) => Self::Global(OptionScope::Window),
            Self::Pane(pane) => Self::Window(model[pane].window),
        };
        self.own(model, key).or_else(|| parent.effective(model, key))
    }

    /// The nearest of `target`'s owners that has a value of its own.
    pub fn nearest(model: &Model, key: OptionKey, target: Option<Target>) -> Option<Self> {
        let around = target.map(|t| [Self::Pane(t.pane), Self::Window(t.window), Self::Session(t.session)]);
        let globals = match key.id().map(|id| id.spec().scope) {
            Some(OptionScope::Window | OptionScope::Pane) => &[OptionScope::Window][..],
            _ => &[OptionScope::Session, OptionScope::Window, OptionScope::Server],
        };
        let mut owners = around.into_iter().flatten().chain(globals.iter().copied().map(Self::Global));
        owners.find(|owner| owner.own(model, key).is_some())
    }

    /// The other methods are for an owner that exists.
    pub fn exists(self, model: &Model) -> bool {
        match self {
            Self::Global(_) => true,
            Self::Session(id) => model.sessions.contains_key(&id),
            Self::Window(id) => model.windows.contains_key(&id),
            Self::Pane(id) => model.panes.contains_key(&id),
        }
    }

    /// Its user options, and then all those of the table that `scope` has, whether they are set here or not.
    pub fn keys(self, model: &Model, scope: OptionScope) -> Vec<OptionKey<'_>> {
        let mut keys: Vec<_> = match self {
            Self::Global(scope) => model.options.user_names(scope).map(OptionKey::User).collect(),
            _ => self.options(model).iter().map(|(key, _)| key).filter(|key| key.id().is_none()).collect(),
        };
        let in_scope = |id: &OptionId| {
            id.spec().scope == scope || (id.spec().scope, scope) == (OptionScope::Pane, OptionScope::Window)
        };
        keys.extend(OptionId::all().filter(in_scope).map(OptionKey::Known));
        keys
    }

    pub fn options(self, model: &Model) -> &Options {
        match self {
            Self::Global(scope) => model.options.own(scope),
            Self::Session(id) => &model[id].options,
            Self::Window(id) => &model[id].options,
            Self::Pane(id) => &model[id].options,
        }
    }

    pub fn store(self, model: &mut Model, key: OptionKey, value: Option<OptionValue>) {
        self.edit(model, |options| match value {
            Some(value) => options.insert(key, value),
            None => options.remove(key),
        });
    }

    pub fn edit(self, model: &mut Model, change: impl FnOnce(&mut Options)) {
        match self {
            Self::Global(scope) => model.options.edit(scope, change),
            Self::Session(id) => change(&mut model[id].options),
            Self::Window(id) => change(&mut model[id].options),
            Self::Pane(id) => change(&mut model[id].options),
        }
    }
}
