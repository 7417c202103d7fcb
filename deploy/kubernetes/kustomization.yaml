# docs/deployment.md says what this expects: the secret `drayline`, PostgreSQL, RabbitMQ and KEDA.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: drayline
images:
  - {name: drayline-gateway, newTag: 0.1.0}
  - {name: drayline-location, newTag: 0.1.0}
  - {name: drayline-routing, newTag: 0.1.0}
  - {name: drayline-inventory, newTag: 0.1.0}
  - {name: drayline-warehouse, newTag: 0.1.0}
  - {name: drayline-cost-model, newTag: 0.1.0}
resources:
  - gateway.yaml
  - migrate.yaml
  - network.yaml
  - scaling-access.yaml
  - services/location
  - services/routing
  - services/inventory
  - services/warehouse
  - services/cost-model
configMapGenerator:
  - name: settings
    literals:
      - DRAYLINE_REQUIRE_KEYS=true
      - DRAYLINE_LONG_WORKERS=1
      - DRAYLINE_DRAIN_S=90
      # Below the containers' limits, so that a job fails with a reason before its pod is killed.
      - DRAYLINE_MEMORY_LIMIT_MB=3072
      - DRAYLINE_LOCATION_URL=http://location-api:8000
      - DRAYLINE_ROUTING_URL=http://routing-api:8000
      - DRAYLINE_INVENTORY_URL=http://inventory-api:8000
      - DRAYLINE_WAREHOUSE_URL=http://warehouse-api:8000
      - DRAYLINE_COST_MODEL_URL=http://cost-model-api:8000
patches:
  - {path: pod.yaml, target: {kind: Deployment}}
  - {path: pod.yaml, target: {kind: Job}}
