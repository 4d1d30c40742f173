apiVersion: apps/v1
kind: Deployment
metadata:
  name: histeq
spec:
  selector:
    matchLabels: {app: histeq}
  template:
    metadata:
      labels: {app: histeq}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would be variables named HISTEQ_*.
      terminationGracePeriodSeconds: 35  # The pause below, HISTEQ_GRACE_SECONDS, and 5 to spare.
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: histeq
          image: histeq:1.2.0  # Push the image to your registry, and name it here.
          command: [histeq, serve, --host, 0.0.0.0, --workers, "1"]
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: HISTEQ_API_KEYS
              valueFrom:
                secretKeyRef: {name: histeq, key: api-keys, optional: true}
          resources:
            requests: {cpu: "1", memory: 3Gi}
            limits: {cpu: "2", memory: 3Gi}  # The budgets follow it.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 15
            timeoutSeconds: 5
          lifecycle:
            preStop:  # Time for the Service to stop sending requests.
              exec:
                command: [sleep, "5"]
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
---
apiVersion: v1
kind: Service
metadata:
  name: histeq
spec:
  selector: {app: histeq}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: histeq
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: histeq}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
