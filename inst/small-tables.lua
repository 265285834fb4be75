-- A pandoc filter. Word's body text is too large for a table of ten columns.

local entities = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

local function small(cell)
  local text = pandoc.utils.stringify(cell):gsub("[&<>]", entities):gsub("%c", " ")
  local run = '<w:r><w:rPr><w:sz w:val="15"/></w:rPr><w:t xml:space="preserve">' .. text .. "</w:t></w:r>"
  return pandoc.Plain({ pandoc.RawInline("openxml", run) })
end

function Table(block)
  return pandoc.walk_block(block, { Plain = small })
end
