"""Records what `transformers` computes on a sample image, for test_network.py.

pip install torch transformers pillow
python tests/vision/record_dinov2.py
"""

from pathlib import Path

import numpy as np
import torch
import transformers
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"

model = transformers.Dinov2Model.from_pretrained(
    "facebook/dinov2-small", revision=REVISION, attn_implementation="eager"
).eval()
# The pixels are recorded too, since JPEG decoders differ in the last bit.
pixels = np.array(Image.open(ROOT / "sample_data/fish/fish_00.jpg").resize((14 * 12, 14 * 9)))
scaled = (pixels / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
with torch.no_grad():
    batch = torch.tensor(scaled, dtype=torch.float32).permute(2, 0, 1)[None]
    output = model(batch, output_hidden_states=True, output_attentions=True)
    states = [model.layernorm(output.hidden_states[block]) for block in (6, 9)]
    tokens = torch.stack([*states, output.last_hidden_state], dim=2)[0, 1:]
np.savez_compressed(
    ROOT / "tests/fixtures/dinov2-outputs.npz",
    pixels=pixels,
    tokens=tokens.reshape(9, 12, 3, 384).numpy().astype(np.float16),
    attention=output.attentions[-1][0, :, 0, 1:].mean(dim=0).reshape(9, 12).numpy(),
    made_with=f"transformers {transformers.__version__}, torch {torch.__version__}",
)
