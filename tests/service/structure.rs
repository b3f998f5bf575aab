//! The rules of ARCHITECTURE.md that the compiler does not keep.

use std::collections::{BTreeMap, BTreeSet};

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Item, Pat, UseTree};

use crate::source::{CRATES, Module};

fn crates() -> impl Iterator<Item = (&'static str, Module)> {
    let libraries =
        CRATES.map(|folder| (folder, Module::of_crate(&format!("{folder}/src/lib.rs"))));
    libraries.into_iter().chain([("cli", Module::of_crate("cli/lib.rs"))])
}

/// `(the name that it brings in, or *, its path)`.
fn imports(tree: &UseTree, before: &[String]) -> Vec<(String, Vec<String>)> {
    let with = |name: &syn::Ident| match name == "self" {
        true => before.to_vec(),
        false => [before, &[name.to_string()]].concat(),
    };
    match tree {
        UseTree::Path(path) => imports(&path.tree, &[before, &[path.ident.to_string()]].concat()),
        UseTree::Group(group) => {
            group.items.iter().flat_map(|tree| imports(tree, before)).collect()
        }
        UseTree::Name(name) => vec![(with(&name.ident).pop().unwrap(), with(&name.ident))],
        UseTree::Rename(renamed) => vec![(renamed.rename.to_string(), with(&renamed.ident))],
        UseTree::Glob(_) => vec![("*".into(), before.to_vec())],
    }
}

impl Module {
    fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children.iter().flat_map(|child| child.1.all())).collect()
    }

    /// Without its tests.
    fn code(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| !matches!(item, Item::Mod(_)))
    }

    fn words(&self) -> Vec<String> {
        let text: String = self.code().map(|item| format!("{} ", item.to_token_stream())).collect();
        text.split([' ', '\n', '(', ')', '[', ']', '{', '}']).map(String::from).collect()
    }

    fn imports(&self) -> Vec<(String, Vec<String>)> {
        let trees = self.code().filter_map(|item| match item {
            Item::Use(import) => Some(&import.tree),
            _ => None,
        });
        trees.flat_map(|tree| imports(tree, &[])).collect()
    }

    /// Those that it imports, and those that its code spells out from `crate` or `super`.
    fn paths(&self) -> Vec<Vec<String>> {
        let words = self.words();
        let starts = (0..words.len()).filter(|&at| ["crate", "super"].contains(&&*words[at]));
        let spelt = starts.filter(|&at| words[at - 1] != "::").map(|at| {
            let more = words[at + 1..].chunks_exact(2).take_while(|pair| pair[0] == "::");
            [&words[at]].into_iter().chain(more.map(|pair| &pair[1])).cloned().collect()
        });
        spelt.chain(self.imports().into_iter().map(|import| import.1)).collect()
    }

    /// The module that defines what a path names, through any re-exports.
    fn definer<'a>(&'a self, path: &[String], root: &'a Self) -> &'a Self {
        let Some((name, rest)) = path.split_first() else { return self };
        let imports = self.imports();
        let next = match name.as_str() {
            "crate" => Some(root),
            "super" => self.parent(root),
            name => self.child(name),
        };
        if let Some(next) = next {
            return next.definer(rest, root);
        }
        if let Some((_, source)) =
            imports.iter().find(|import| import.0 == *name && import.1[0] != *name)
        {
            return self.definer(&[source, rest].concat(), root);
        }
        // A glob of an enum's variants brings in nothing from another module.
        let is_of_module =
            |path: &[String]| path.last().is_some_and(|last| !last.starts_with(char::is_uppercase));
        let globbed = imports.iter().filter(|import| import.0 == "*" && is_of_module(&import.1));
        let mut sources = globbed.map(|import| self.definer(&import.1, root));
        sources.find(|source| source.words().contains(name)).unwrap_or(self)
    }
}

/// Of modules with one parent: those that use each other, however indirectly. A module stands for
/// its children too.
fn circles(root: &Module) -> BTreeSet<String> {
    let mut uses = BTreeMap::<String, BTreeSet<String>>::new();
    for module in root.all() {
        for used in module.paths().iter().map(|path| &module.definer(path, root).path) {
            if let Some(fork) = module.path.iter().zip(used).position(|(a, b)| a != b) {
                let [user, used] = [&module.path, used].map(|path| path[..=fork].join("::"));
                uses.entry(user).or_default().insert(used);
            }
        }
    }
    let leads_back = |start: &String| {
        let (mut reached, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(module) = open.pop() {
            open.extend(
                uses.get(module).into_iter().flatten().filter(|&used| reached.insert(used)),
            );
        }
        reached.contains(start)
    };
    uses.keys().filter(|module| leads_back(module)).cloned().collect()
}

fn made_up(files: &[(&str, &str)]) -> Module {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    Module::of_crate(folder.path().join("lib.rs").to_str().unwrap())
}

#[test]
fn no_modules_use_each_other() {
    for (name, root) in crates() {
        assert_eq!(circles(&root), BTreeSet::new(), "in {name}");
    }
    let tangled = made_up(&[
        ("lib.rs", "mod a; mod b; mod c; mod d; pub use a::A; pub use c::*;"),
        ("a.rs", "use crate::b::{self, B}; pub struct A;"),
        ("b.rs", "pub struct B(super::C);"),
        ("c.rs", "use crate::A; pub struct C;"),
        ("d.rs", "use crate::A; enum D { E } use D::*;"),
    ]);
    assert_eq!(Vec::from_iter(circles(&tangled)), ["a", "b", "c"]);
}

/// Finds the matches on these types that would still compile with one more variant.
#[derive(Default)]
struct Wildcards {
    in_their_impl: bool,
    found: Vec<String>,
}

const GROWING: [&str; 4] = ["Stage", "Method", "Command", "Event"];

impl Wildcards {
    fn names_one(&self, pattern: &impl ToTokens) -> bool {
        let text = format!(" {}", pattern.to_token_stream()).replace('(', " ");
        let names = GROWING.into_iter().chain(self.in_their_impl.then_some("Self"));
        names.into_iter().any(|name| text.contains(&format!(" {name} ::")))
    }
}

fn takes_anything(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => name.ident != "None" && name.subpat.is_none(),
        Pat::Tuple(tuple) => tuple.elems.iter().all(takes_anything),
        _ => false,
    }
}

impl Visit<'_> for Wildcards {
    fn visit_item_impl(&mut self, block: &syn::ItemImpl) {
        self.in_their_impl = GROWING.contains(&&*block.self_ty.to_token_stream().to_string());
        visit::visit_item_impl(self, block);
        self.in_their_impl = false;
    }

    fn visit_expr_match(&mut self, choice: &syn::ExprMatch) {
        let is_open = |arm: &syn::Arm| arm.guard.is_none() && takes_anything(&arm.pat);
        if choice.arms.iter().any(|arm| self.names_one(&arm.pat)) && choice.arms.iter().any(is_open)
        {
            self.found.push(format!("match {}", choice.expr.to_token_stream()));
        }
        visit::visit_expr_match(self, choice);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        if call.path.is_ident("matches") && self.names_one(&call.tokens) {
            self.found.push(format!("matches!({})", call.tokens));
        }
    }
}

fn wildcards(root: &Module) -> Vec<String> {
    let mut wildcards = Wildcards::default();
    root.all().into_iter().flat_map(Module::code).for_each(|item| wildcards.visit_item(item));
    wildcards.found
}

#[test]
fn no_match_on_a_stage_a_method_a_command_or_an_event_has_a_wildcard() {
    for (name, root) in crates() {
        assert_eq!(wildcards(&root), [""; 0], "in {name}");
    }
    let careless = "
        fn f() { match (a, b) { (Stage::Pilot, 1) => {}, _ => {} } }
        fn g() { match c { Command::Ui => {}, other => {} } }
        fn h() { match d { Event::Branch(_) => {}, Event::Unit(_) => {} } }
        impl Method { fn i(self) { matches!(self, Self::Rc); } }";
    assert_eq!(wildcards(&made_up(&[("lib.rs", careless)])).len(), 3);
}

#[test]
fn wire_types_stay_in_the_api() {
    let root = Module::of_crate("coordinator/src/lib.rs");
    let speaks_wire = |module: &&Module| {
        module
            .words()
            .iter()
            .any(|word| ["gridrisk_proto", "tonic", "prost", "axum"].contains(&&**word))
    };
    for (part, may) in [("service", false), ("store", false), ("api", true)] {
        let speaking = root.child(part).unwrap().all().into_iter().filter(speaks_wire);
        let speaking: Vec<_> = speaking.map(|module| module.path.join("::")).collect();
        assert_eq!(!speaking.is_empty(), may, "{speaking:?}");
    }
}
