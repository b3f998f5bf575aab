//! The crates' public items with their signatures, by the paths that programs import them from.

use std::path::Path;

use quote::ToTokens;
use syn::{Attribute, FnArg, ImplItem, Item, Signature, TraitItem, UseTree, Visibility};

use super::{Offered, assert_kept};

const CRATES: [&str; 8] = [
    "common/cascade",
    "common/grid",
    "common/risk",
    "common/search",
    "common/study",
    "coordinator",
    "proto",
    "worker",
];

/// A module's items, with those inside its macro calls, and its submodules by name.
struct Module {
    /// The names of the modules that lead to it.
    path: Vec<String>,
    items: Vec<Item>,
    children: Vec<(String, Module)>,
}

impl Module {
    fn read(file: &Path, path: Vec<String>) -> Self {
        let mut items = syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap().items;
        let in_macros = items.iter().filter_map(|item| match item {
            Item::Macro(call) => syn::parse2::<syn::File>(call.mac.tokens.clone()).ok(),
            _ => None,
        });
        items.extend(in_macros.flat_map(|file| file.items).collect::<Vec<_>>());
        let child = |item: &Item| {
            let Item::Mod(syn::ItemMod { ident, content: None, .. }) = item else { return None };
            let files = [format!("{ident}.rs"), format!("{ident}/mod.rs")];
            let file = files.iter().map(|name| file.with_file_name(name)).find(|f| f.exists())?;
            Some((ident.to_string(), Self::read(&file, [&path[..], &[ident.to_string()]].concat())))
        };
        Self { children: items.iter().filter_map(child).collect(), items, path }
    }

    fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| name == child.0).map(|child| &child.1)
    }

    /// `(name, what is offered under it)`.
    fn exports(&self, root: &Self) -> Vec<(String, String)> {
        let mut exports = Vec::new();
        for item in &self.items {
            let (name, details) = match item {
                Item::Use(import) if is_public(&import.vis) => {
                    exports.extend(imported(Some(self), &import.tree, root));
                    continue;
                }
                Item::Mod(module) if is_public(&module.vis) => {
                    let inner =
                        self.child(&module.ident.to_string()).unwrap().exports(root).into_iter();
                    (&module.ident, inner.map(|(name, rest)| format!("::{name}{rest}")).collect())
                }
                Item::Fn(function) if is_public(&function.vis) => {
                    (&function.sig.ident, vec![signature(&function.sig)])
                }
                Item::Const(constant) if is_public(&constant.vis) => (&constant.ident, Vec::new()),
                Item::Type(alias) if is_public(&alias.vis) => {
                    (&alias.ident, vec![format!(" = {}", text(&alias.ty))])
                }
                Item::Struct(record) if is_public(&record.vis) => {
                    let fields = record.fields.iter().filter(|field| is_public(&field.vis));
                    let fields = fields.map(|f| format!(".{}: {}", text(&f.ident), text(&f.ty)));
                    (&record.ident, fields.chain(derived(&record.attrs)).collect())
                }
                Item::Enum(choice) if is_public(&choice.vis) => {
                    let variants = choice.variants.iter().map(|variant| {
                        let types: Vec<_> = variant.fields.iter().map(|f| text(&f.ty)).collect();
                        format!("::{}({})", variant.ident, types.join(", "))
                    });
                    (&choice.ident, variants.chain(derived(&choice.attrs)).collect())
                }
                Item::Trait(interface) if is_public(&interface.vis) => {
                    let methods = interface.items.iter().filter_map(|item| match item {
                        TraitItem::Fn(f) => Some(format!("::{}{}", f.sig.ident, signature(&f.sig))),
                        _ => None,
                    });
                    (&interface.ident, methods.collect())
                }
                _ => continue,
            };
            let details: Vec<String> = details;
            let name = name.to_string();
            let all = [String::new()].into_iter().chain(details).chain(root.methods(&name));
            exports.extend(all.map(|detail| (name.clone(), detail)));
        }
        exports
    }

    /// The public methods of every type of this name in the crate.
    fn methods(&self, type_name: &str) -> Vec<String> {
        let mut methods: Vec<_> =
            self.children.iter().flat_map(|c| c.1.methods(type_name)).collect();
        for item in &self.items {
            let Item::Impl(block) = item else { continue };
            if text(&block.self_ty).split('<').next() == Some(type_name) {
                methods.extend(block.items.iter().filter_map(|item| match item {
                    ImplItem::Fn(f) if is_public(&f.vis) => {
                        Some(format!("::{}{}", f.sig.ident, signature(&f.sig)))
                    }
                    _ => None,
                }));
            }
        }
        methods
    }
}

/// What a `use` takes from a module, or with `None` from another crate.
fn imported(from: Option<&Module>, tree: &UseTree, root: &Module) -> Vec<(String, String)> {
    let exports = || from.map_or(Vec::new(), |module| module.exports(root)).into_iter();
    match tree {
        UseTree::Path(path) => {
            let next = from.and_then(|module| match path.ident.to_string().as_str() {
                "crate" => Some(root),
                "super" => {
                    module.path.split_last()?.1.iter().try_fold(root, |at, name| at.child(name))
                }
                name => module.child(name),
            });
            imported(next, &path.tree, root)
        }
        UseTree::Group(group) => {
            group.items.iter().flat_map(|tree| imported(from, tree, root)).collect()
        }
        UseTree::Glob(_) => exports().collect(),
        UseTree::Rename(renamed) => vec![(renamed.rename.to_string(), String::new())],
        UseTree::Name(name) => {
            let details = exports().filter(|export| name.ident == export.0);
            details.chain([(name.ident.to_string(), String::new())]).collect()
        }
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// Without spacing, and without the paths before names, which differ with a file's imports.
fn text(tokens: &impl ToTokens) -> String {
    let spaced = tokens.to_token_stream().to_string();
    let words: Vec<&str> = spaced.split(' ').collect();
    let is_path = |at: usize| words[at] == "::" || words.get(at + 1) == Some(&"::");
    let pieces = (0..words.len()).filter(|&at| !is_path(at)).map(|at| match words[at] {
        word @ ("mut" | "dyn" | "impl") => format!("{word} "),
        word => word.into(),
    });
    pieces.collect()
}

fn signature(signature: &Signature) -> String {
    let parameter = |input: &FnArg| match input {
        FnArg::Receiver(receiver) => text(&receiver.ty),
        FnArg::Typed(typed) => text(&typed.ty),
    };
    let parameters: Vec<String> = signature.inputs.iter().map(parameter).collect();
    format!("({}) {}", parameters.join(", "), text(&signature.output)).trim_end().into()
}

fn derived(attributes: &[Attribute]) -> Vec<String> {
    let lists = attributes.iter().filter(|attribute| attribute.path().is_ident("derive"));
    let lists = lists.map(|attribute| text(&attribute.meta.require_list().unwrap().tokens));
    let traits = |list: String| -> Vec<String> {
        list.split_terminator(',').map(|name| format!(" is {name}")).collect()
    };
    lists.flat_map(traits).collect()
}

#[test]
fn the_crates_public_items_are_kept() {
    let mut offered = Offered::new();
    for folder in CRATES {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let (root, name) =
            (Module::read(&path.join("src/lib.rs"), Vec::new()), folder.rsplit('/').next());
        let lines = root.exports(&root).into_iter();
        offered.extend(lines.map(|(item, rest)| format!("{}::{item}{rest}", name.unwrap())));
    }
    assert_kept("items", &offered);
}
