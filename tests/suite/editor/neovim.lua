-- Edits the open script through the language server, and prints what it saw as JSON.
local PATIENCE_MS = 60000

local function wait_for_diagnostics(count)
  local arrived = function()
    return #vim.diagnostic.get(0) == count
  end
  assert(vim.wait(PATIENCE_MS, arrived), "the diagnostics did not come to " .. count)
end

local function ask(method, params)
  params.textDocument = { uri = vim.uri_from_bufnr(0) }
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE_MS)))
  return assert(response.result, vim.inspect(response))
end

local function edit()
  wait_for_diagnostics(1)
  local found = vim.diagnostic.get(0)[1]
  local load, typo = { line = 0, character = 8 }, { line = 1, character = 15 }
  local hover = ask("hover", { position = load }).contents.value

  local fixes = ask("codeAction", { range = { start = typo, ["end"] = typo }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, "utf-16")
  wait_for_diagnostics(0)
  vim.lsp.util.apply_workspace_edit(ask("rename", { position = load, newName = "P" }), "utf-16")
  local layout = ask("formatting", { options = { tabSize = 2, insertSpaces = true } })
  vim.lsp.util.apply_text_edits(layout, vim.api.nvim_get_current_buf(), "utf-16")
  vim.cmd("silent write")

  local diagnostic = { found.code, found.lnum, found.col, found.end_col }
  io.stdout:write(vim.fn.json_encode({ diagnostic = diagnostic, hover = hover }))
end

local succeeded, reason = pcall(edit)
if not succeeded then
  io.stderr:write(tostring(reason))
end
vim.cmd(succeeded and "quitall!" or "cquit")
