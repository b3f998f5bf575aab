//! Compiles the .proto files with protox, so that the build needs no `protoc`.

use std::error::Error;
use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=gridrisk");
    let descriptors =
        protox::compile(["gridrisk/v1/studies.proto", "gridrisk/v1/work.proto"], ["."])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    let as_json = "#[derive(serde::Serialize, schemars::JsonSchema)]";
    Ok(tonic_prost_build::configure()
        .type_attribute(".gridrisk.v1.Malignancy", as_json)
        .compile_fds(descriptors)?)
}
