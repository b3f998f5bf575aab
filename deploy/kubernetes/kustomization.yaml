apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - worker.yaml
images:
  # Set newName to where you pushed the image.
  - name: gridrisk
    newName: gridrisk
    newTag: 0.1.0
