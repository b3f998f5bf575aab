# 100 cores. A worker listens on no port and so has no probe: it exits if it is refused.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridrisk-worker
spec:
  replicas: 25
  selector:
    matchLabels:
      app.kubernetes.io/name: gridrisk
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gridrisk
        app.kubernetes.io/component: worker
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 15
      containers:
        - name: worker
          image: gridrisk
          args:
            - worker
            - --coordinator=https://gridrisk-coordinator:7070
            - --ca-file=/etc/gridrisk/ca.crt
            - --token-file=/etc/gridrisk/token
            - --threads=$(THREADS)
            - --connect-timeout=10m
            - --log-format=json
          env:
            - name: THREADS
              valueFrom:
                resourceFieldRef:
                  resource: requests.cpu
          resources:
            requests: {cpu: "4", memory: 2Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: access, mountPath: /etc/gridrisk, readOnly: true}
      volumes:
        - name: access
          secret:
            secretName: gridrisk-worker
