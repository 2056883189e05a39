//! The finders: of windows and projects, of lines in all panes, and of keys and commands.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::interface::viewer;
use super::layout_lookup::{PROJECT_FILE, layouts_folder, own_layouts};
use crate::engine::dialogs::{self, DialogWaiter};
use crate::engine::{Command, Context, FileSystem, Outcome, Wait, files};
use crate::script::{ArgKind, Args, Flag};
use crate::ui::Overlay;
use crate::ui::finder::{CommandPalette, Finder, FinderSource, KnownFolder, LineSearch, Projects, Switcher};

const CLIENT: Flag = Flag::value("-t", ArgKind::Client, "The client");

pub const COMMANDS: &[Command] = &[
    Command::new(
        "pick-window",
        pick_window,
        "Go to any window, or open a project, by typing part of its name",
    )
    .not_in_tmux()
    .flags(&[CLIENT])
    .example("bind-key -n M-w pick-window"),
    Command::new("pick-line", pick_line, "Search the screens and history of all panes as you type")
        .not_in_tmux()
        .flags(&[CLIENT])
        .example("bind-key -n M-/ pick-line"),
    Command::new("pick-command", pick_command, "Search the keys and commands, and run one")
        .not_in_tmux()
        .flags(&[CLIENT])
        .example("bind-key -n M-x pick-command"),
];

/// A popup's program is not ended for it.
fn open(cx: &mut Context, args: &Args, source: impl FinderSource + 'static) -> Outcome {
    let (client, subject) = viewer(cx, args)?;
    if dialogs::popup(cx, client).is_none() {
        let finder = Overlay::Finder(Box::new(Finder::new(source, subject)));
        dialogs::open_overlay(cx, client, finder, DialogWaiter::Nobody);
    }
    Ok(())
}

fn pick_line(cx: &mut Context, args: &Args) -> Outcome {
    open(cx, args, LineSearch::default())
}

fn pick_command(cx: &mut Context, args: &Args) -> Outcome {
    open(cx, args, CommandPalette { commands: cx.commands.specs() })
}

/// The switcher does not wait for the file system, which may be slow or dead: answers are filled in as they come.
fn pick_window(cx: &mut Context, args: &Args) -> Outcome {
    let (_, subject) = viewer(cx, args)?;
    let saved = cx.host.saved_sessions().clone();
    let folders = known_folders(cx);
    let projects = Rc::new(RefCell::new(Projects { saved, ..Projects::default() }));
    open(cx, args, Switcher::new(projects.clone(), &cx.variables(subject)))?;

    let layouts = layouts_folder(cx);
    let with_layouts = projects.clone();
    let list_layouts = move |system: &dyn FileSystem| own_layouts(system, &layouts);
    files::ask_with(cx, Wait::Background, list_layouts, move |_, layouts| {
        with_layouts.borrow_mut().layouts = layouts;
        Ok(())
    })?;
    let look_at_folders = move |system: &dyn FileSystem| {
        let existing = folders.into_iter().filter(|path| system.is_folder(path));
        existing
            .map(|path| KnownFolder { has_layout: system.exists(&format!("{path}/{PROJECT_FILE}")), path })
            .collect()
    };
    files::ask_with(cx, Wait::Background, look_at_folders, move |_, folders| {
        projects.borrow_mut().folders = folders;
        Ok(())
    })
}

/// Those that panes have been in or were started in, and then those of the panes of saved sessions, each once.
fn known_folders(cx: &mut Context) -> Vec<String> {
    let mut folders = cx.model.folders.clone();
    folders.extend(cx.model.panes.values().rev().map(|pane| pane.launch.folder.clone()));
    let saved_windows = cx.host.saved_sessions().iter().rev().flat_map(|session| session.windows.values());
    folders.extend(saved_windows.flat_map(|window| &window.panes).map(|pane| pane.folder.clone()));
    let mut seen = BTreeSet::new();
    folders.retain(|folder| !folder.is_empty() && seen.insert(folder.clone()));
    folders
}
