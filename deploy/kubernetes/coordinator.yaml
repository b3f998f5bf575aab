# Two coordinators on a PostgreSQL of yours. docs/cluster.md shows how to make the secrets.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridrisk-coordinator
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: gridrisk
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gridrisk
        app.kubernetes.io/component: coordinator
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
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: gridrisk
              app.kubernetes.io/component: coordinator
      containers:
        - name: coordinator
          image: gridrisk
          args:
            - coordinator
            - --listen=0.0.0.0:7070
            - --tls-cert=/etc/gridrisk/tls.crt
            - --tls-key=/etc/gridrisk/tls.key
            - --log-format=json
          env:
            - name: GRIDRISK_DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: gridrisk-coordinator
                  key: database-url
            - name: GRIDRISK_TOKEN
              valueFrom:
                secretKeyRef:
                  name: gridrisk-coordinator
                  key: token
          ports:
            - name: https
              containerPort: 7070
          startupProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 3
          # /healthz fails while the database is away, which a restart would not mend.
          livenessProbe:
            tcpSocket: {port: https}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: tls, mountPath: /etc/gridrisk, readOnly: true}
      volumes:
        - name: tls
          secret:
            secretName: gridrisk-tls
---
apiVersion: v1
kind: Service
metadata:
  name: gridrisk-coordinator
spec:
  selector:
    app.kubernetes.io/name: gridrisk
    app.kubernetes.io/component: coordinator
  ports:
    - {name: https, port: 7070, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gridrisk-coordinator
spec:
  minAvailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: gridrisk
      app.kubernetes.io/component: coordinator
