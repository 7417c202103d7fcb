apiVersion: apps/v1
kind: Deployment
metadata: {name: api}
spec:
  replicas: 2
  selector:
    matchLabels: {drayline/role: api}
  template:
    metadata:
      labels: {drayline/role: api}
    spec:
      containers:
        - name: drayline
          image: drayline
          command: [drayline, serve, $(SERVICE), --host, 0.0.0.0, --port, "8000"]
          env:
            - name: SERVICE
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['drayline/service']"}}
          ports: [{name: http, containerPort: 8000}]
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          # Jobs are still taken while the broker is down.
          readinessProbe:
            httpGet: {path: "/readyz?need_broker=false", port: http}
            timeoutSeconds: 10
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "2", memory: 8Gi}
---
apiVersion: v1
kind: Service
metadata: {name: api}
spec:
  selector: {drayline/role: api}
  ports: [{name: http, port: 8000, targetPort: http}]
