-- The rbdo language server for Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/.
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.rbdo",
  callback = function(event)
    vim.bo.filetype, vim.bo.commentstring, vim.bo.omnifunc = "rbdo", "# %s", "v:lua.vim.lsp.omnifunc"
    local server = { name = "rbdo", cmd = { "rbdo", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(server)
    else
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
