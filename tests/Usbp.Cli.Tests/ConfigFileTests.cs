using System.Text;

namespace Usbp.Cli.Tests;

public sealed class ConfigFileTests : ToolTest
{
    [Theory]
    [InlineData("\"vendorId\": \"1209\", \"productId\": \"a4A0\", \"release\": \"1.02\"")]
    [InlineData("\"VENDORID\": 0x1209, \"productid\": 0XA4A0, \"release\": 0x0102")]
    [InlineData("\"vendorId\": \" 0x1209 \", \"productId\": \"0xa4a0\", \"release\": 1.02")]
    [InlineData("\"id\": \"1209:a4a0\", \"release\": \"01.02\"")]
    public async Task IDs_are_hexadecimal_however_they_are_written(string identity)
    {
        File.WriteAllText(Folder["a.json"], $"// Saved by Notepad\r\n{{ \"Identity\": {{ {identity}, }},\r\n \"drivers\": [\"zero\"] }}", Encoding.Unicode);
        var device = (string)(await UsbpAsync("plan", "--config", Folder["a.json"], "--json")).Json["descriptors"]["device"];
        Assert.Equal("0912a0a40201", device[16..28]);
    }

    [Theory]
    [InlineData("\"identity\": { \"vendorId\": 1209 }", "'identity.vendorId' is ambiguous as the bare number 1209: write 0x1209 if it is hexadecimal, or 0x04b9")]
    [InlineData("\"identity\": { \"vendorId\": \"12090\" }", "'identity.vendorId' must be up to four")]
    [InlineData("\"identity\": { \"id\": \"1:2\", \"productId\": 1 }", "'identity.productId' is also given by 'id'")]
    [InlineData("\"identity\": { \"release\": 1.2 }", "write \"1.20\" or \"1.02\"")]
    [InlineData("\"identity\": { \"class\": \"EF/02\" }", "'identity.class' must be")]
    [InlineData("\"identity\": { \"serial\": \"1\" }", "Did you mean 'serialNumber'?")]
    [InlineData("\"identity\": { \"product\": \"a\\u0000\" }", "'identity.product' has a control character")]
    [InlineData("\"identity\": { \"maxPower\": 1.000 }", "'identity.maxPower' must be a whole number")]
    [InlineData("\"version\": 2.0, \"later\": 1", "use a newer release")]
    [InlineData("\"driver\": []", "Did you mean 'drivers'?")]
    [InlineData("\"drivers\": [{ \"image\": \"a\" }]", "'drivers[0]' needs the key 'plugin'")]
    [InlineData("\"drivers\": [{ \"plugin\": \"mass\", \"imgae\": \"a\" }]", "Did you mean 'image'?")]
    [InlineData("\"drivers\": [{ \"plugin\": \"mass\", \"size\": \"64MB\" }]", "'size' is ambiguous")]
    [InlineData("\"personalities\": { \"a\": [\"mas\"] }", "Did you mean 'mass'?")]
    [InlineData("\"personalities\": { \"a:b\": [] }", "is not a name for a personality")]
    [InlineData("\"personalities\": { \"normal\": [] }, \"personality\": \"nromal\"", "Did you mean 'normal'?")]
    [InlineData("\"personalities\": { \"normal\": [] }, \"drivers\": [\"dfu:then=nromal\"]", "Did you mean 'normal'?")]
    [InlineData("\"personalities\": { \"a\": [] }, \"personality\": \"a\", \"drivers\": [\"hid\"]", "keep one of them")]
    [InlineData("\"controller\": { \"udc\": \"x\" }", "'controller.udc' does not apply to the usbip controller")]
    [InlineData("\"controller\": { \"profile\": \"dwc\" }", "Did you mean 'dwc2'?")]
    public async Task A_mistake_is_named_with_its_file_and_line(string members, string message)
    {
        var file = Write("a.json", $"{{\n{members}\n}}");
        (await UsbpAsync("plan", "--config", file)).Failed(2, $"{file}, line 2: ", message);
    }

    [Fact]
    public async Task Relative_paths_start_from_the_file()
    {
        Write("etc/board.json", """{ "name": "mine", "slots": [{}, {}, {}, {}] }""");
        Directory.CreateDirectory(Folder["etc/drop"]);
        await RunAsync("--config", Write("etc/a.json", """
            { "controller": { "profile": "board.json" }, "plugins": "drop",
              "drivers": ["mass:image=a.img,size=1M", { "plugin": "mass", "size": "1M", "lun1": { "image": "../b.img", "size": "2 MiB" } }] }
            """));

        Assert.Equal("mine", (string)(await StatusAsync())["profile"]);
        Assert.Equal((1 << 20, 2 << 20), (new FileInfo(Folder["etc/a.img"]).Length, new FileInfo(Folder["b.img"]).Length));
    }

    [Fact]
    public async Task The_command_line_wins()
    {
        var file = Write("a.json", """
            { "controller": { "type": "gadgetfs", "udc": "none", "profile": "dwc2" }, "identity": { "product": "Kept" }, "personality": "a",
              "personalities": { "a": { "identity": { "id": "1:2" }, "drivers": ["hid"] }, "b": { "identity": { "id": "3:4" }, "drivers": ["zero"] } } }
            """);
        Assert.Equal("zero", (await UsbpAsync("plan", "--config", file, "b", "--json")).Selected);
        await RunAsync("--config", file, "--controller", "usbip", "--listen", "127.0.0.1:0", "--profile", "musb", "--id", "5:6", "mass:size=1M");
        Assert.Equal("mass hid", (await UsbpAsync("status", "--json")).Selected);

        var status = (await UsbpAsync("switch", "B", "--json")).Json;
        Assert.Equal(
            ("b", "musb", "0005", "Kept"),
            ((string)status["personality"], (string)status["profile"], (string)status["identity"]["vendorId"], (string)status["identity"]["product"]));
        (await UsbpAsync("switch", "c")).Failed(2, "The personalities are a, b.");
    }

    [Fact]
    public void Arbitrary_files_and_requests_are_read_or_refused_with_a_reason()
    {
        var random = new Random(4);
        foreach (var seed in ConfigFileFuzzTarget.Seeds())
        {
            for (var round = 0; round < 500; round++)
            {
                var input = seed.ToList();
                for (var edits = random.Next(4); edits > 0; edits--)
                {
                    var at = random.Next(input.Count);
                    input.RemoveRange(at, Math.Min(random.Next(3), input.Count - at - 1));
                    input.InsertRange(at, random.Next(3) == 0 ? [(byte)random.Next(256)] : seed.Skip(random.Next(seed.Length)).Take(random.Next(6)));
                }

                ConfigFileFuzzTarget.Run([.. input]);
            }
        }
    }
}
