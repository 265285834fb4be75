//! Sets of codes as sparse terms, fitted together with the dense ridge. No person's absent codes are ever stored.

pub mod entropy;
pub mod joint;
pub mod terms;
