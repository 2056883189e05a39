//! Menus.

use super::box_flags::{BORDER_STYLE, CLIENT, LINES, PANE, STYLE, TITLE, X, Y, appearance, corner};
use super::interface::viewer;
use crate::engine::dialogs::DialogWaiter;
use crate::engine::{Command, Context, Origin, Outcome, Wait, dialogs, number, queue, target, tasks};
use crate::model::Subject;
use crate::script::{self, ArgKind, Args, Flag, Operand, Text, Word};
use crate::ui::{BoxAppearance, Menu, MenuItem, Overlay};

pub const COMMANDS: &[Command] = &[Command::new(
    "display-menu",
    display_menu,
    "Show a menu, of items that each have a name, a key and a command",
)
.alias("menu")
.flags(&[
    Flag::switch("-M", "Take the mouse, even if a key opened it"),
    Flag::switch("-O", "Stay open until a click, when the button is let go"),
    LINES,
    CLIENT,
    Flag::value("-C", ArgKind::Number, "The number of the item to select at first, from 0, or - for none")
        .called("starting-choice"),
    Flag::value("-H", ArgKind::Style, "The style of the selected item").called("selected-style"),
    STYLE,
    BORDER_STYLE,
    PANE,
    TITLE,
    X,
    Y,
])
.operands(&[Operand::required(ArgKind::MenuItems)])
.example("display-menu -T Split Right r 'split-window -h' Below b 'split-window'")];

fn menu_items(cx: &Context, operands: &[Word], subject: Subject) -> Outcome<Vec<MenuItem>> {
    let mut items = Vec::<MenuItem>::new();
    let mut words = operands.iter().map(Word::text);
    while let Some(name) = words.next() {
        if name.is_empty() {
            items.extend(items.last().is_some_and(|last| !last.label.is_empty()).then(MenuItem::default));
            continue;
        }
        let (key, command) = words.next().zip(words.next()).ok_or("not enough arguments")?;
        let label = cx.expand(name, subject);
        items.extend(match label.strip_prefix('-') {
            Some(label) => Some(MenuItem { label: label.into(), ..MenuItem::default() }),
            None if label.is_empty() => None,
            None => Some(MenuItem {
                label,
                key: key.as_str().parse().ok(),
                command: Some(cx.expand_text(command, subject)?),
            }),
        });
    }
    items.pop_if(|last| last.label.is_empty());
    Ok(items)
}

fn display_menu(cx: &mut Context, args: &Args) -> Outcome {
    let client = viewer(cx, args)?.0;
    let target = target::of(cx, args)?;
    let subject = Subject::from(target).seen_by(Some(client));
    let by_mouse = cx.origin.pointer.is_some();
    let mut menu = Menu {
        items: menu_items(cx, args.operands(), subject)?,
        appearance: appearance(cx, args, subject, BoxAppearance::default())?,
        selected_style: args.text("H").map(|style| style.to_stored_format().into()).unwrap_or_default(),
        takes_mouse: by_mouse || args.has("M"),
        stays_open: args.has("O"),
        ..Menu::default()
    };
    match args.value("C").unwrap_or("0") {
        "-" => {}
        _ if by_mouse => {}
        text => menu.select_from(number(text, "starting choice", 0..=u32::MAX)? as usize),
    }
    menu.corner = corner(cx, args, client, target, menu.size())?;
    // A popup's program is never ended to make way for something else.
    if menu.items.is_empty() || dialogs::popup(cx, client).is_some() {
        return Ok(());
    }
    let origin = Origin {
        client: Some(client),
        current: target.into(),
        pointer: cx.origin.pointer.clone(),
        by_hand: true,
        ..Origin::default()
    };
    let promise = tasks::promise(cx, Wait::Block, move |cx, answers: Option<Vec<Text>>| {
        if let Some([command]) = answers.as_deref() {
            dialogs::check_still_open(cx, target.pane)?;
            queue::run_next_as(cx, origin, script::parse_text(command, None, &cx.language())?);
        }
        Ok(())
    });
    cx.clients.of(client).ui.last_menu = cx.model[client].size.map(|screen| menu.rect(screen));
    dialogs::open_overlay(cx, client, Overlay::Menu(menu), DialogWaiter::Answers(promise));
    Ok(())
}
