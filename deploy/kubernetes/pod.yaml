# What every pod has. The root file system stays writable for Numba's cache and large uploads.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/part-of: drayline}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: drayline
          envFrom:
            - configMapRef: {name: settings}
            - secretRef: {name: drayline}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
