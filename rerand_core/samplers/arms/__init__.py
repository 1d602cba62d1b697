"""The kernels for three or more arms, and for waves. They compile when first needed.

Two arms allocated at once keep kernels of their own, because their seeds are a promise.
"""
