"""The paper's landing, posed and judged without any code from ``pipg_ros``."""
