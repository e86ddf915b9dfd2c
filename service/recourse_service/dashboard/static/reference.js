// Starts the API reference. Swagger UI would otherwise show a badge from an online validator.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#reference", validatorUrl: null, deepLinking: true });
