apiVersion: apps/v1
kind: Deployment
metadata: {name: gateway}
spec:
  replicas: 2
  selector:
    matchLabels: {drayline/role: gateway}
  template:
    metadata:
      labels: {drayline/role: gateway}
    spec:
      containers:
        - name: drayline
          image: drayline-gateway
          command: [drayline, serve, gateway, --host, 0.0.0.0, --port, "8000"]
          ports: [{name: http, containerPort: 8000}]
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          # Not /readyz: one service that is down must not take the others with it.
          readinessProbe:
            httpGet: {path: "/healthz", port: http}
            timeoutSeconds: 10
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "2", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata: {name: gateway}
spec:
  selector: {drayline/role: gateway}
  ports: [{name: http, port: 8000, targetPort: http}]
