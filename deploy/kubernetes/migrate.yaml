apiVersion: batch/v1
kind: Job
metadata: {name: migrate}
spec:
  # Gone before the next upgrade, since a Job cannot be changed.
  ttlSecondsAfterFinished: 300
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: drayline
          image: drayline-gateway
          command: [drayline, migrate]
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: "1", memory: 512Mi}
