apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: location-
labels:
  - pairs: {drayline/service: location}
    includeSelectors: true
resources: [../../service]
images:
  - {name: drayline, newName: drayline-location}
replacements:
  - source: {kind: Service, fieldPath: metadata.labels.drayline/service}
    targets:
      - select: {kind: ScaledObject}
        fieldPaths: [spec.triggers.0.metadata.query]
        options: {delimiter: "'", index: 1}
