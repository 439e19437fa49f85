//! Converts between our `Arrangement` of panes and the tree that `egui_tiles` edits.

use egui_tiles::{Container, Linear, LinearDir, Tabs, Tile, TileId, Tiles, Tree};

use crate::app::state::arrangement::{Arrangement, Direction, View};

pub fn tree_of(arrangement: &Arrangement) -> Tree<View> {
    let mut tiles = Tiles::default();
    let root = insert(&mut tiles, arrangement);
    Tree::new(egui::Id::unique("panes"), root, tiles)
}

fn insert(tiles: &mut Tiles<View>, arrangement: &Arrangement) -> TileId {
    match arrangement {
        Arrangement::Tabs { views, front } => {
            let mut tabs = Tabs::new(views.iter().map(|view| tiles.insert_pane(*view)).collect());
            tabs.active = tiles.find_pane(front);
            tiles.insert_container(tabs)
        }
        Arrangement::Split { direction, parts } => {
            let direction = if *direction == Direction::Across { LinearDir::Horizontal } else { LinearDir::Vertical };
            let mut linear = Linear::new(direction, Vec::new());
            for (share, part) in parts {
                let child = insert(tiles, part);
                linear.add_child(child);
                linear.shares.set_share(child, *share);
            }
            tiles.insert_container(linear)
        }
    }
}

pub fn arrangement_of(tree: &Tree<View>) -> Option<Arrangement> {
    read(&tree.tiles, tree.root?)
}

fn read(tiles: &Tiles<View>, id: TileId) -> Option<Arrangement> {
    let container = match tiles.get(id)? {
        Tile::Pane(view) => return Some(Arrangement::Tabs { views: vec![*view], front: *view }),
        Tile::Container(container) => container,
    };
    let children = container.children().filter_map(|child| Some((*child, read(tiles, *child)?)));
    let Container::Linear(linear) = container else {
        let active = if let Container::Tabs(tabs) = container { tabs.active } else { None };
        return as_one_pane(children.collect(), active);
    };
    let direction = if linear.dir == LinearDir::Horizontal { Direction::Across } else { Direction::Down };
    Some(Arrangement::Split { direction, parts: children.map(|(child, part)| (linear.shares[child], part)).collect() })
}

/// Merges the children of a tab container into one arrangement. Dropping a tab can split just one tab of a pane. The
/// pane's other tabs then go into the first half of the split.
fn as_one_pane(children: Vec<(TileId, Arrangement)>, active: Option<TileId>) -> Option<Arrangement> {
    let (_, shown) = children.iter().find(|(child, _)| Some(*child) == active).or(children.first())?;
    let all: Vec<View> =
        children.iter().flat_map(|(_, child)| child.panes()).flat_map(|(views, _)| views.to_vec()).collect();
    let elsewhere: Vec<View> = shown.panes().iter().skip(1).flat_map(|(views, _)| views.to_vec()).collect();
    let mut whole = shown.clone();
    let mut first = &mut whole;
    loop {
        match first {
            Arrangement::Split { parts, .. } => first = &mut parts.first_mut()?.1,
            Arrangement::Tabs { views, .. } => {
                *views = all.into_iter().filter(|view| !elsewhere.contains(view)).collect();
                return Some(whole);
            }
        }
    }
}
