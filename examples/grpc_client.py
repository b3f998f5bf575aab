"""Submits a study over gRPC, follows it to its end, and prints its riskiest sets.

    python examples/grpc_client.py http://127.0.0.1:7070

Needs grpcio-tools. Set GRIDRISK_TOKEN if the coordinator asks for a token.
"""

import argparse
import json
import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

import grpc

# grpcio-tools compiles a .proto file that it finds on the import path.
sys.path.append(str(Path(__file__).resolve().parents[1] / "proto"))
messages, services = grpc.protos_and_services("gridrisk/v1/studies.proto")


def run_study(channel: grpc.Channel) -> None:
    studies = services.StudiesStub(channel)
    token = os.environ.get("GRIDRISK_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []

    # A file with a name and no content is a built-in example.
    options = json.dumps({"method": "census", "order": 2})
    request = messages.SubmitRequest(case=messages.File(name="rts96"), options_json=options)
    reference = messages.StudyRef(study=studies.Submit(request, metadata=metadata).id)
    for study in studies.Watch(reference, metadata=metadata):
        print(f"{study.state}: {study.progress:.0%}", file=sys.stderr)

    print(f"Study {study.id} is {study.state}, with a risk of {study.peak_risk_kw:.4g} kW.")
    for leading in study.points[0].sensitivities[:1]:
        print(f"The risk depends most on branch {leading.branch}: {leading.name}.")
    query = messages.MalignancyQuery(study=study.id, limit=5)
    for found in studies.Malignancies(query, metadata=metadata).malignancies:
        print(f"Branches {list(found.branches)} lose {found.lost_mw:.0f} MW.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Run a census of rts96 over gRPC.")
    parser.add_argument("coordinator", help="such as http://127.0.0.1:7070")
    url = urlsplit(parser.parse_args().coordinator)
    if url.scheme == "https":
        channel = grpc.secure_channel(url.netloc, grpc.ssl_channel_credentials())
    else:
        channel = grpc.insecure_channel(url.netloc)
    with channel:
        try:
            run_study(channel)
        except grpc.RpcError as error:
            sys.exit(error.details())


if __name__ == "__main__":
    main()
