//! The crates' public items with their signatures, by the paths that programs import them from.

use quote::ToTokens;
use syn::{Attribute, FnArg, ImplItem, Item, Signature, TraitItem, UseTree, Visibility};

use super::{Offered, assert_kept};
use crate::source::{CRATES, Module};

impl Module {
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
    let offered_as = |name: &syn::Ident, new_name: &syn::Ident| {
        let details = exports().filter(|export| *name == export.0).map(|export| export.1);
        details.chain([String::new()]).map(|detail| (new_name.to_string(), detail)).collect()
    };
    match tree {
        UseTree::Path(path) => {
            let next = from.and_then(|module| match path.ident.to_string().as_str() {
                "crate" => Some(root),
                "super" => module.parent(root),
                name => module.child(name),
            });
            imported(next, &path.tree, root)
        }
        UseTree::Group(group) => {
            group.items.iter().flat_map(|tree| imported(from, tree, root)).collect()
        }
        UseTree::Glob(_) => exports().collect(),
        UseTree::Rename(renamed) => offered_as(&renamed.ident, &renamed.rename),
        UseTree::Name(name) => offered_as(&name.ident, &name.ident),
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
        let (root, name) =
            (Module::of_crate(&format!("{folder}/src/lib.rs")), folder.rsplit('/').next());
        let lines = root.exports(&root).into_iter();
        offered.extend(lines.map(|(item, rest)| format!("{}::{item}{rest}", name.unwrap())));
    }
    assert_kept("items", &offered);
}
