apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: routing-
labels:
  - pairs: {drayline/service: routing}
    includeSelectors: true
resources: [../../service]
images:
  - {name: drayline, newName: drayline-routing}
replacements:
  - source: {kind: Service, fieldPath: metadata.labels.drayline/service}
    targets:
      - select: {kind: ScaledObject}
        fieldPaths: [spec.triggers.0.metadata.query]
        options: {delimiter: "'", index: 1}
