# One service: its API and a worker for each lane. ../services/ makes five of it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [api.yaml, long-worker.yaml, quick-worker.yaml]
configurations: [references.yaml]
