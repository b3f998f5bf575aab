//! The graph as text for other tools.

use gridrisk_grid::Component;

use super::{Edge, InfluenceGraph, Node};

const GRAPHML_HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="lambda_0" for="node" attr.name="lambda_0" attr.type="double"/>
  <key id="lambda_1plus" for="node" attr.name="lambda_1plus" attr.type="double"/>
  <key id="g" for="edge" attr.name="g" attr.type="double"/>
  <key id="h0" for="edge" attr.name="h0" attr.type="double"/>
  <key id="h1plus" for="edge" attr.name="h1plus" attr.type="double"/>
  <graph id="influence" edgedefault="directed">
"#;

impl InfluenceGraph {
    /// One row for each edge: `from,to,g,h0,h1plus`.
    pub fn to_csv(&self, label: impl Fn(Component) -> String) -> String {
        let mut text = String::from("from,to,g,h0,h1plus\n");
        for &Edge { from, to, g, h0, h1plus } in &self.edges {
            let (from, to) = (csv_field(label(from)), csv_field(label(to)));
            text += &format!("{from},{to},{g},{h0},{h1plus}\n");
        }
        text
    }

    /// The edges and the components that they touch. A node's id is `n` and its number from 1.
    pub fn to_graphml(&self, label: impl Fn(Component) -> String) -> String {
        let mut touched = vec![false; self.nodes.len()];
        for edge in &self.edges {
            (touched[edge.from.index()], touched[edge.to.index()]) = (true, true);
        }
        let data = |key: &str, value: f64| format!(r#"<data key="{key}">{value}</data>"#);
        let mut text = String::from(GRAPHML_HEAD);
        for at in (0..self.nodes.len()).filter(|&at| touched[at]) {
            let Node { initiating, dependent } = self.nodes[at];
            text += &format!(
                "    <node id=\"n{}\"><data key=\"label\">{}</data>{}{}</node>\n",
                at + 1,
                xml_text(&label(Component::at(at))),
                data("lambda_0", initiating.lambda),
                data("lambda_1plus", dependent.lambda),
            );
        }
        for edge in &self.edges {
            text += &format!(
                "    <edge source=\"n{}\" target=\"n{}\">{}{}{}</edge>\n",
                edge.from.index() + 1,
                edge.to.index() + 1,
                data("g", edge.g),
                data("h0", edge.h0),
                data("h1plus", edge.h1plus),
            );
        }
        text + "  </graph>\n</graphml>\n"
    }
}

fn csv_field(text: String) -> String {
    let needs_quotes = text.contains([',', '"', '\n', '\r']);
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn xml_text(text: &str) -> String {
    // XML has no way to write most control characters.
    let is_forbidden = |c: char| c < ' ' || matches!(c, '\u{fffe}' | '\u{ffff}');
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace('"', "&quot;").replace(is_forbidden, " ")
}
