apiVersion: apps/v1
kind: Deployment
metadata: {name: quick-worker}
spec:
  selector:
    matchLabels: {drayline/role: quick-worker}
  template:
    metadata:
      labels: {drayline/role: quick-worker}
    spec:
      # DRAYLINE_DRAIN_S, and time to hand jobs back.
      terminationGracePeriodSeconds: 110
      containers:
        - name: drayline
          image: drayline
          command: [drayline, worker, $(SERVICE), --lane, quick, --heartbeat, /tmp/heartbeat]
          env:
            - name: SERVICE
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['drayline/service']"}}
          # No liveness probe: a worker that has lost the broker goes on with its job.
          readinessProbe:
            exec: {command: [sh, -c, "find /tmp/heartbeat -mmin -1 | grep -q ."]}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {cpu: "2", memory: 4Gi}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: quick-worker}
spec:
  scaleTargetRef: {name: quick-worker}
  minReplicaCount: 1
  # Each takes a connection to PostgreSQL; docs/deployment.md has the sum.
  maxReplicaCount: 2
  # Scaling down may stop a busy pod, which then hands its job back. So it is done slowly.
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown:
          stabilizationWindowSeconds: 600
          policies: [{type: Pods, value: 1, periodSeconds: 120}]
  triggers:
    # Running jobs count, since they too need workers.
    - type: postgresql
      authenticationRef: {name: job-store}
      metadata:
        targetQueryValue: "20"
        query: >-
          SELECT count(*) FROM jobs
          WHERE service = 'SERVICE' AND lane = 'quick' AND status IN ('queued', 'running')
