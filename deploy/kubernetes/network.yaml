# Nothing comes in, and only DNS, PostgreSQL and RabbitMQ are reached. Add OSRM here.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: all}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/part-of: drayline}
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53}
        - {port: 5432}
        - {port: 5671}
        - {port: 5672}
---
# Anyone may call the gateway, which calls the services.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: gateway}
spec:
  podSelector:
    matchLabels: {drayline/role: gateway}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 8000}]
  egress:
    - to: [{podSelector: {matchLabels: {drayline/role: api}}}]
      ports: [{port: 8000}]
---
# Only the gateway calls a service, which may send webhooks over HTTPS.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: api}
spec:
  podSelector:
    matchLabels: {drayline/role: api}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{podSelector: {matchLabels: {drayline/role: gateway}}}]
      ports: [{port: 8000}]
  egress:
    - ports: [{port: 443}]
